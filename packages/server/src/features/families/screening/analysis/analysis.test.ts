import fc from "fast-check";
import { expect, it } from "vitest";
import { isFetchable } from "../../../../services/addresses.ts";
import { readPage } from "../../../../services/workers/read-page.ts";

const pageOf = (html) =>
  readPage({ url: "https://www.news.example/a", contentType: "text/html", bytes: Buffer.from(html) });

// Only classified: nothing here opens a socket.
it.each([
  "0.0.0.0",
  "127.9.9.9",
  "10.0.0.1",
  "172.16.0.1",
  "192.168.1.1",
  "169.254.1.1",
  "100.64.0.1",
  "224.0.0.1",
  "::",
  "::1",
  "fe80::1",
  "fd00::1",
  "::ffff:10.0.0.1",
  "::a00:1",
  "64:ff9b::a00:1",
  "2002:a00:1::",
])("does not take %s for a public address", (address) => {
  expect(isFetchable(address, [])).toBe(false);
});

it("takes ordinary addresses for public", () => {
  expect(["172.32.0.1", "2a00::1"].map((address) => isFetchable(address, []))).toEqual([true, true]);
});

it("finds a byline and a date in markup or structured data, and counts only sources that the body cites", () => {
  const links =
    '<nav><a href="https://menu.example">M</a></nav><a href="//shop.news.example">S</a><a href="https://social.example/share?u=a">T</a><a href="https://www.port.example/r">P</a>';
  expect(
    pageOf(`<p class="byline">By <b>Harbour Desk</b></p><time datetime="2026-03-01">Today</time>${links}`),
  ).toMatchObject({ byline: "By Harbour Desk", date: "2026-03-01", citedHosts: ["port.example"] });
  expect(
    pageOf(
      '<script type="application/ld+json">{"author": {"name": "City Desk"}, "datePublished": "2026-04-01"}</script>',
    ),
  ).toMatchObject({ byline: "City Desk", date: "2026-04-01", text: "" });
});

it("reads any tag soup, and never shows what a script holds", () => {
  const piece = fc.constantFrom(
    "<p>",
    "</p>",
    "</div>",
    "<div hidden>",
    "<a href='http://['>",
    "<br>",
    "<b class=author>",
    "text",
    "&amp;",
    "<script>unseen</script>",
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => !pageOf(pieces.join("")).text.includes("unseen")),
  );
});
