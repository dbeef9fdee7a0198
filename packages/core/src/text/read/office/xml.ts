import { Parser } from "htmlparser2";

/** An XML file, and where it starts in the text that all of a document's files are joined into. */
export interface XmlFile {
  name: string;
  text: string;
  offset: number;
}

/** A stretch of the joined text, and what it says. */
export type Piece = [from: number, to: number, decoded: string];

export interface XmlVisitor {
  /** Names come without their namespace prefix. */
  open?(name: string, attributes: Record<string, string>): void;
  close?(name: string): void;
  text?(piece: Piece): void;
  attribute?(name: string, piece: Piece): void;
}

// Office files nest a few dozen deep, and the parser's stack costs time in proportion to its depth.
const DEEPEST = 256;

function local(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

export function walkXml({ text, offset }: XmlFile, visitor: XmlVisitor): void {
  let depth = 0;
  let attributes: Record<string, string> = {};
  const parser: Parser = new Parser(
    {
      onopentagname(): void {
        if (++depth > DEEPEST) throw new RangeError("The XML is nested too deep.");
        attributes = {};
      },
      onattribute(name, value, quote): void {
        attributes[local(name)] = value;
        if (!quote || !visitor.attribute) return;
        const end = text.lastIndexOf(quote, parser.endIndex - 1);
        visitor.attribute(local(name), [offset + text.lastIndexOf(quote, end - 1) + 1, offset + end, value]);
      },
      onopentag: (name) => visitor.open?.(local(name), attributes),
      onclosetag(name): void {
        depth--;
        visitor.close?.(local(name));
      },
      ontext(decoded): void {
        const isCdata = text.startsWith("<![CDATA[", parser.startIndex);
        const from = offset + parser.startIndex + (isCdata ? 9 : 0);
        visitor.text?.([from, isCdata ? from + decoded.length : offset + parser.endIndex + 1, decoded]);
      },
    },
    { xmlMode: true },
  );
  parser.end(text);
}
