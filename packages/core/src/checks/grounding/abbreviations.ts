/** A code and what it stands for. Either may be written for the other. */
type Abbreviation = [code: string, name: string];

function listed(table: string): Abbreviation[] {
  return table.split(/,\s+/).map((entry) => [entry.slice(0, entry.indexOf(" ")), entry.slice(entry.indexOf(" ") + 1)]);
}

const LISTED = listed(
  `AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, DE Delaware, FL Florida,
  GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas, KY Kentucky, LA Louisiana, ME Maine,
  MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi, MO Missouri, MT Montana, NE Nebraska,
  NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York, NC North Carolina, ND North Dakota, OH Ohio,
  OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island, SC South Carolina, SD South Dakota, TN Tennessee, TX Texas,
  UT Utah, VT Vermont, VA Virginia, WA Washington, WV West Virginia, WI Wisconsin, WY Wyoming,
  400 Bad Request, 401 Unauthorized, 403 Forbidden, 404 Not Found, 405 Method Not Allowed, 408 Request Timeout,
  409 Conflict, 422 Unprocessable Entity, 429 Too Many Requests, 500 Internal Server Error, 502 Bad Gateway,
  503 Service Unavailable, 504 Gateway Timeout`,
);
const CODE = /\b(?:[A-Z]{2,3}|[45]\d\d)\b/g;
const MOST_CODES = 300;

let standards: Record<"region" | "currency", Intl.DisplayNames> | undefined;

/** The state, country, currency or HTTP status that a code stands for. */
function meaningsOf(code: string): string[] {
  const meanings = LISTED.filter(([short]) => short === code).map(([, name]) => name);
  if (/\d/.test(code)) return meanings;
  standards ??= {
    region: new Intl.DisplayNames("en", { type: "region", fallback: "none" }),
    currency: new Intl.DisplayNames("en", { type: "currency", fallback: "none" }),
  };
  const name = standards[code.length === 2 ? "region" : "currency"].of(code);
  return name ? [...meanings, name] : meanings;
}

function codesIn(text: string): string[] {
  return [...new Set(text.match(CODE))].slice(0, MOST_CODES);
}

/** What the known text also says in the other form: "Texas" for its `TX`, and the answer's `TX` for its "Texas". */
export function otherFormsOf(known: string, answer: string): string {
  const lower = known.toLowerCase();
  const shortened = codesIn(answer).filter((code) =>
    meaningsOf(code).some((name) => lower.includes(name.toLowerCase())),
  );
  return [...[...codesIn(known), ...shortened].flatMap(meaningsOf), ...shortened].join(", ");
}
