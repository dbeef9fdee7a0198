// biome-ignore-all lint/suspicious/noImplicitAnyLet: tests are not typed
import { createGuard } from "taffrail";
import { afterEach, beforeAll, expect } from "vitest";
import { start, storage } from "../server/harness.ts";
import { DRIVERS } from "./drivers/index.ts";
import { contractSuite } from "./suite.ts";

let server;
const outcomes = [];

beforeAll(async () => {
  server = await start(await storage());
});

// A check that fell back would prove nothing about the server.
afterEach(() => expect(outcomes.splice(0).filter((outcome) => outcome?.status === "failed")).toEqual([]));

// A project for each guard, since agents' profiles outlive a guard on a server.
contractSuite(
  async (options) =>
    createGuard({
      ...options,
      remote: { url: server.url, apiKey: (await server.tenant()).key, onError: "block" },
      onDecision(event) {
        outcomes.push(event.remote);
        if (event.check === "prompt" && !event.cached && !event.remote)
          outcomes.push({ status: "failed", error: "The prompt was not sent." });
        return options.onDecision?.(event);
      },
    }),
  // What reaches the server does not depend on the model's format.
  DRIVERS.filter(({ format, isSetup }) => format === "chat" && !isSetup),
);
