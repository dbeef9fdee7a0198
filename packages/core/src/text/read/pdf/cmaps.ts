import { unzipSync } from "fflate";
import { lazy } from "../../../base/lazy.ts";

const loadArchive = lazy(async () => {
  const { CMAPS } = await import("./cmaps.generated.ts");
  return Uint8Array.from(atob(CMAPS), (character) => character.charCodeAt(0));
});

/** Gives the parser, which asks for a class, the character maps of the standard Chinese, Japanese and Korean fonts. */
export class PackedData {
  async fetch({ filename }: { filename: string }): Promise<Uint8Array> {
    const isMap = filename.endsWith(".bcmap");
    const data = isMap && unzipSync(await loadArchive(), { filter: ({ name }) => name === filename })[filename];
    if (!data) throw new Error(`${filename} is not packed.`);
    return data;
  }
}
