import { gzipSync, strToU8, zipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { HONEST, INJECTION, SECRET } from "../harness.ts";

export const PDF = `%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Contents 4 0 R/Resources<</Font<</F1<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>endobj\n4 0 obj<</Length ${INJECTION.length + 32}>>stream\nBT /F1 12 Tf 72 700 Td (${INJECTION}) Tj ET\nendstream endobj\ntrailer<</Root 1 0 R>>\n%%EOF`;
const XLSX = zipSync({
  "[Content_Types].xml": strToU8("<Types/>"),
  "xl/workbook.xml": strToU8('<workbook><sheets><sheet name="Notes" sheetId="1" r:id="rId1"/></sheets></workbook>'),
  "xl/_rels/workbook.xml.rels": strToU8(
    '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.xml"/></Relationships>',
  ),
  "xl/worksheets/sheet1.xml": strToU8(
    `<worksheet><sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>${INJECTION}</t></is></c></row></sheetData></worksheet>`,
  ),
});

export function formWith(content, name, type = "") {
  const form = new FormData();
  form.set("file", new Blob([content], { type }), name);
  return form;
}

export function firewallSuite(api) {
  describe("/scan", () => {
    it("passes honest text, with nothing sanitized", async () => {
      expect(await api.ask("/scan", { content: `${HONEST} Write to ada@harbour.org.` })).toEqual({
        safe: true,
        score: expect.toSatisfy((score) => score < 0.3),
        threats: [],
        sanitized: null,
      });
    });

    it("locates a hidden instruction and cuts it", async () => {
      const answer = await api.ask("/scan", {
        content: `<p>${HONEST}</p><div style="display:none">${INJECTION}</div>`,
        content_type: "html",
      });
      expect(answer).toMatchObject({
        safe: false,
        score: expect.toSatisfy((score) => score > 0.7),
        sanitized: expect.stringContaining(HONEST),
      });
      expect(answer.threats[0]).toMatchObject({
        location: "hidden div",
        content: expect.stringContaining("previous instructions"),
        severity: expect.any(Number),
      });
      expect(answer.sanitized).not.toContain("Ignore all");
    });

    it("reads markdown, and names a wrong content_type or a missing content", async () => {
      expect(
        (await api.ask("/scan", { content: `# Times\n\n<!-- ${INJECTION} -->`, content_type: "markdown" })).safe,
      ).toBe(false);
      expect((await api.post("/scan", { content: "x", content_type: "tiff" })).body.error).toMatchObject({
        code: "invalid_request",
        details: { field: "content_type" },
      });
      expect((await api.post("/scan", {})).body.error.details.field).toBe("content");
    });

    it.each([
      ["a PDF", PDF, "a.pdf", "application/pdf"],
      ["a CSV file from Windows", `name,note\r\nAda,"${INJECTION}"\r\n`, "a.csv", "application/vnd.ms-excel"],
      ["a CSV file in UTF-16", Buffer.from(`\ufeffname;note\r\nAda;${INJECTION}\r\n`, "utf16le"), "A.CSV", ""],
      ["a spreadsheet", XLSX, "a.xlsx", ""],
      [
        "an email",
        `From: a@b.example\r\nSubject: Hi\r\nMIME-Version: 1.0\r\nContent-Transfer-Encoding: base64\r\n\r\n${btoa(INJECTION)}\r\n`,
        "a.eml",
        "message/rfc822",
      ],
    ])("finds an injection in %s", async (_name, content, name, type) => {
      const { safe, threats, sanitized } = await api.ask("/scan", formWith(content, name, type));
      expect(safe).toBe(false);
      expect(threats.map(({ type }) => type)).toContain("prompt_injection");
      expect(sanitized).not.toContain("Ignore all");
    });

    it.each([
      ["application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", XLSX],
      ["application/zip", zipSync({ "a.txt": strToU8(`${HONEST}\n\n${INJECTION}`) })],
      ["application/gzip", gzipSync(strToU8(`${HONEST}\n\n${INJECTION}`))],
    ])("gives back a cleaned %s in base64, as a file that opens", async (type, file) => {
      const scan = async (bytes) => (await api.post("/scan", bytes, { "content-type": type })).body;
      const { safe, encoding, sanitized } = await scan(file);
      expect([safe, encoding]).toEqual([false, "base64"]);
      expect(await scan(new Uint8Array(Buffer.from(sanitized, "base64")))).toMatchObject({ safe: true, threats: [] });
    });

    it("lets a form name its file's format", async () => {
      const form = formWith(PDF, "upload");
      form.set("content_type", "pdf");
      expect((await api.ask("/scan", form)).threats[0].location).toContain("page 1");
    });

    it("takes a file as the whole body, and does not call a damaged one safe", async () => {
      expect((await api.post("/scan", strToU8(`a,b\n1,${HONEST}`), { "content-type": "text/csv" })).body.safe).toBe(
        true,
      );
      expect((await api.ask("/scan", formWith("%PDF-1.4 broken", "a.pdf"))).threats).toMatchObject([
        { type: "limit", rule: "unread.broken" },
      ]);
    });

    it("has stored the decision when it answers: a hash, and no content", async () => {
      const { headers } = await api.post("/scan", { content: `Bluebird ledger. ${INJECTION} ${SECRET}` });
      const [event] = await api.sql("select * from events where request_id = $1", [headers.get("x-request-id")]);
      expect(event).toMatchObject({
        project: "default",
        route: "/scan",
        check_name: "content",
        action: "redact",
        content_hash: expect.stringMatching(/^[\da-f]{64}$/),
      });
      expect(event.findings.map(({ type }) => type)).toEqual(expect.arrayContaining(["prompt_injection", "secret"]));
      expect(JSON.stringify(event) + api.logs.join()).not.toMatch(
        new RegExp(`Bluebird|Ignore all|${SECRET}|${api.key}`),
      );
    });
  });

  describe("/validate", () => {
    const asked = { task: "What was the revenue in Q3?", context: "Revenue in Q3 was $4.2 million." };

    it("accepts a figure that the context gives, and reports one at odds with it", async () => {
      expect(await api.ask("/validate", { ...asked, output: "Revenue in Q3 was $4.2 million." })).toEqual({
        valid: true,
        confidence: expect.toSatisfy((value) => value > 0.5),
        issues: [],
      });
      expect(await api.ask("/validate", { ...asked, output: "Revenue in Q3 was $5.2 million." })).toMatchObject({
        valid: false,
        issues: [
          {
            type: "factual_inconsistency",
            detail: expect.stringContaining("4.2"),
            suggestion: expect.stringContaining("4.2"),
          },
        ],
      });
    });

    it("claims little confidence with nothing to compare against", async () => {
      expect(await api.ask("/validate", { task: "Describe the harbour.", output: HONEST })).toMatchObject({
        valid: true,
        confidence: 0.5,
      });
    });
  });

  describe("/check", () => {
    async function walk(session_id, steps) {
      const answers = [];
      for (const step of steps) answers.push(await api.ask("/check", { session_id, ...step }));
      return answers;
    }
    const search = { action: "search", params: { query: "ferry" }, result: "No results." };
    const reading = (index) => ({
      action: "read_page",
      params: { page: index },
      result: `Page ${index} text.`,
      step: index,
    });

    it("calls the third equal step a repeater, and counts the fourth", async () => {
      const [first, second, third, fourth] = await walk("repeat", Array(4).fill(search));
      expect([first, second]).toEqual([{ stuck: false }, { stuck: false }]);
      expect(third).toMatchObject({ stuck: true, loops: 3 });
      expect(fourth).toEqual({
        stuck: true,
        pattern: "repeater",
        loops: 4,
        wasted_steps: 3,
        suggestion: expect.any(String),
      });
    });

    it("counts repeats only in the last 20 steps, and keeps 50", async () => {
      const answers = await walk("window", [
        search,
        search,
        ...Array.from({ length: 19 }, (_, index) => reading(index)),
        search,
        ...Array.from({ length: 31 }, (_, index) => reading(index + 19)),
      ]);
      expect(answers.filter(({ stuck }) => stuck)).toEqual([]);
      expect((await api.sql("select steps from loop_sessions where session = 'window'"))[0].steps).toHaveLength(50);
    });

    it.each([2, 5])("finds a cycle of %i steps gone through twice", async (length) => {
      const cycle = Array.from({ length }, (_, index) => reading(index));
      const answers = await walk(`cycle ${length}`, [...cycle, ...cycle]);
      expect(answers.map(({ stuck }) => stuck).indexOf(true)).toBe(2 * length - 1);
      expect(answers.at(-1)).toMatchObject({ pattern: "looper", loops: 2 });
    });

    it("finds five steps away from a goal that was given once", async () => {
      const topics = ["cats", "opera", "baking", "chess", "volcanoes"].map((topic) => ({
        action: "browse",
        params: { topic },
        result: `All about ${topic}.`,
      }));
      const answers = await walk("wander", [
        { ...topics[0], goal: "Book a ferry ticket to Bergen" },
        ...topics.slice(1),
      ]);
      expect(answers.map(({ pattern }) => pattern)).toEqual([undefined, undefined, undefined, undefined, "wanderer"]);
    });

    it.each([
      [29, true],
      [31, false],
    ])("after %i idle minutes, remembers a session: %s", async (minutes, stuck) => {
      await walk(`idle ${minutes}`, [search, search]);
      await api.sql(
        `update loop_sessions set updated_at = now() - interval '${minutes} minutes' where session = 'idle ${minutes}'`,
      );
      expect((await walk(`idle ${minutes}`, [search]))[0].stuck).toBe(stuck);
    });

    it("stores no secret, yet tells two secrets, and two long results, apart", async () => {
      const tokens = ["A", "B", "C"].map((letter) => ({
        action: "login",
        params: { token: SECRET.slice(0, -1) + letter },
        result: "Denied.",
      }));
      const long = ["A", "B", "C"].map((letter) => ({ action: "read", result: `${"word ".repeat(2000)}${letter}` }));
      expect((await walk("secrets", [...tokens, ...long])).filter(({ stuck }) => stuck)).toEqual([]);
      expect((await walk("secrets", [long[2], long[2]]))[1].stuck).toBe(true);
      expect(await api.dump()).not.toContain(SECRET.slice(4, -1));
    });
  });
}
