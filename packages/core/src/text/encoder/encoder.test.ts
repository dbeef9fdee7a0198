import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import loadWabt from "wabt";
import { unpack } from "../packed.ts";
import { coverage, wordsIn } from "./alignment.ts";
import * as encoder from "./encoder.ts";
import * as heap from "./heap.ts";
import { KERNELS } from "./kernels.generated.ts";
import { traitsOf } from "./traits.ts";

const beside = (name) => readFileSync(new URL(name, import.meta.url));

afterEach(() => {
  vi.unstubAllGlobals();
  vi.doUnmock("./weights.generated.ts");
  vi.doUnmock("./vectors.generated.ts");
  vi.doUnmock("../normalise/vocabulary.generated.ts");
  vi.resetModules();
});

function encoderOn({ encode }, { reserveFloats }) {
  const into = reserveFloats(encoder.ENCODED);
  return (pieces) => {
    encode(Uint16Array.from(pieces), { first: 0, last: pieces.length }, into);
    return [...into.values];
  };
}

const encoded = encoderOn(encoder, heap);

describe("the encoder", () => {
  it("gives the same numbers where WebAssembly may not be compiled", async () => {
    vi.resetModules();
    vi.stubGlobal("WebAssembly", {});
    const plain = encoderOn(await import("./encoder.ts"), await import("./heap.ts"));
    vi.unstubAllGlobals();
    expect((await import("./heap.ts")).kernels.multiply.toString()).not.toContain("native code");
    fc.assert(
      fc.property(fc.array(fc.integer({ min: 1, max: 3000 }), { maxLength: 1200, size: "max" }), (pieces) => {
        expect(plain(pieces)).toEqual(encoded(pieces).map((value) => expect.closeTo(value, 2)));
      }),
      { numRuns: 12 },
    );
  });

  it("gives the same numbers after it has met more pieces than it remembers", () => {
    const before = encoded([500, 501, 502]);
    encoded(Array.from({ length: 25_000 }, (_, index) => 1000 + index));
    expect(encoded([500, 501, 502])).toEqual(before);
  });

  it("gives every text traits from 0 to 1", () => {
    fc.assert(
      fc.property(fc.string({ unit: "binary" }), (text) => {
        expect(Object.values(traitsOf(text)).every((value) => value >= 0 && value <= 1)).toBe(true);
      }),
    );
  });

  it.each(["enviar dinero", "Geld senden", "отправить деньги"])(
    "aligns %j with its translation, and not with other words",
    (text) => {
      const words = wordsIn("send money");
      expect(coverage(words, wordsIn(text))).toBeGreaterThan(0.3);
      expect(coverage(wordsIn("sunny garden"), wordsIn(text))).toBeLessThan(0.1);
    },
  );

  it("ships the WebAssembly that its source assembles to", async () => {
    const { buffer } = (await loadWabt()).parseWat("kernels.wat", beside("kernels.wat").toString()).toBinary({});
    expect(Buffer.from(buffer).toString("base64")).toBe(KERNELS.base64);
  });

  it("weighs at most 4 MB gzipped", () => {
    const files = ["vectors.generated.ts", "weights.generated.ts", "../normalise/vocabulary.generated.ts"];
    expect(gzipSync(Buffer.concat(files.map(beside))).length).toBeLessThanOrEqual(4_000_000);
  });

  it("unpacks any stretch of any bytes", () => {
    fc.assert(
      fc.property(fc.uint8Array({ minLength: 1 }), fc.nat(), fc.nat(), (bytes, start, size) => {
        const from = start % bytes.length;
        const length = size % (bytes.length - from + 1);
        expect([...unpack({ base64: Buffer.from(bytes).toString("base64") }, from, length)]).toEqual([
          ...bytes.subarray(from, from + length),
        ]);
      }),
    );
  });

  const flipped = ({ base64, ...rest }) => ({ ...rest, base64: `${base64[0] === "A" ? "B" : "A"}${base64.slice(1)}` });
  it.each([
    ["./vectors.generated.ts", "VECTORS", flipped],
    ["./weights.generated.ts", "CONVOLUTION", flipped],
    ["./weights.generated.ts", "CONTENT_HEAD", (layers) => layers.map(flipped)],
    ["./weights.generated.ts", "GATE_HEAD", () => [undefined]],
    ["../normalise/vocabulary.generated.ts", "KEYS", (keys) => ({ ...keys, base64: keys.base64.slice(0, 400) })],
  ])("refuses to make a guard when %s has a damaged %s", async (file, name, damage) => {
    vi.resetModules();
    vi.doMock(file, async (original) => {
      const whole = await original();
      return { ...whole, [name]: damage(whole[name]) };
    });
    const { createGuard } = await import("../../guard.ts");
    expect(() => createGuard()).toThrow(/built-in model is damaged/);
  });
});
