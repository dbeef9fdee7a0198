// Packs the character maps that the PDF standard predefines, so that the reader needs no file system.
// npx tsx tools/pack-cmaps.ts <the cmaps folder of the pdfjs-dist package>
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";

// ISO 32000-1, table 118, and the maps from each collection's glyphs to Unicode.
const PREDEFINED =
  /^(?:Adobe-\w+-UCS2|(?:(?:Uni(?:GB|CNS|JIS|KS)-(?:UCS2|UCS2-HW|UTF16)|(?:GB|GBpc|GBK|GBKp|CNS|KSC|KSCpc)-EUC|GBK2K|B5pc|(?:HKscs|ETen|ETenms)-B5|(?:83pv|90ms|90msp|90pv|Add|Ext)-RKSJ|EUC|KSCms-UHC(?:-HW)?)-)?[HV])\.bcmap$/;

const [folder = "."] = process.argv.slice(2);
const names = readdirSync(folder).filter((name) => PREDEFINED.test(name));
const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
const packed = Buffer.from(zipSync(files, { level: 9, mtime: "2000-01-01" })).toString("base64");
const licence = readFileSync(join(folder, "LICENSE"), "utf8").replace(/^%%Copyright: ?/gm, "");
writeFileSync(
  "packages/core/src/text/read/pdf/cmaps.generated.ts",
  `/*! Adobe's CMap resources in the binary form of PDF.js, zipped by tools/pack-cmaps.ts.\n${licence}*/\nexport const CMAPS: string =\n  "${packed}";\n`,
);
