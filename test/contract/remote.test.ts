import { createGuard } from "taffrail";
import { afterEach, beforeAll, expect } from "vitest";
import { start, storage } from "../server/harness.ts";
import { contractSuite } from "./suite.ts";

let remote;
const outcomes = [];

beforeAll(async () => {
  const { url, key } = await (await start(await storage())).tenant();
  remote = { url, apiKey: key, onError: "block" };
});

// A check that fell back would prove nothing about the server.
afterEach(() => expect(outcomes.splice(0).filter((outcome) => outcome?.status === "failed")).toEqual([]));

contractSuite((options) =>
  createGuard({
    ...options,
    remote,
    onDecision(event) {
      outcomes.push(event.remote);
      if (event.check === "prompt" && !event.cached && !event.remote)
        outcomes.push({ status: "failed", error: "The prompt was not sent." });
      return options.onDecision?.(event);
    },
  }),
);
