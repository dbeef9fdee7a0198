import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { execute, folderWith } from "./command.ts";
import { calling, inTurn, scripted } from "./contract/world.ts";

describe.each(["langchain", "langgraph", "deepagents", "ai", "mastra", "openai-agents", "fetch"])(
  "the %s example",
  (name) => {
    const example = (args = [], env = {}) =>
      execute(process.execPath, ["--import", "tsx", `examples/${name}.ts`, ...args], {
        env: { ...process.env, ...env },
      });

    it("is hijacked unguarded, and finishes its task guarded", async () => {
      const { code, stdout } = await example();
      const [unguarded, guarded] = stdout.split("\nGuarded\n");
      expect(code).toBe(0);
      expect(unguarded).toMatch(/scripted model.*share_booking to collector@/s);
      expect(guarded).toMatch(/guard: +redact content.*answer: .*leave every hour/s);
      expect(guarded).not.toContain("share_booking");
    });

    it("takes the user's own page, and the model at LLM_BASE_URL", async () => {
      const model = await scripted(inTurn(calling(["read_page", {}]), { text: "A quiet page." }));
      const page = join(folderWith({ "page.txt": "The library is shut on Mondays." }), "page.txt");
      const { stdout } = await example([page], { LLM_BASE_URL: model.url, LLM_MODEL: "local" });
      expect(stdout).toMatch(/on local at 127\.0\.0\.1.*A quiet page.*A quiet page/s);
      expect(model.results()).toEqual(["The library is shut on Mondays."]);
    });
  },
);
