import { beforeAll, describe } from "vitest";
import { BACKENDS, start, storage } from "./harness.ts";
import { accessSuite } from "./suites/access.ts";
import { agentSuite } from "./suites/agents.ts";
import { discoverySuite } from "./suites/discovery.ts";
import { firewallSuite } from "./suites/firewall.ts";
import { gatewaySuite } from "./suites/gateway.ts";
import { inputSuite } from "./suites/input.ts";
import { llmSuite, noLlmSuite } from "./suites/llm.ts";
import { screeningSuite } from "./suites/screening.ts";

describe.each(BACKENDS)("on %s", (backend) => {
  // Filled in before the first test. The embedded database is slow to create, so all suites share one.
  const world = {};
  beforeAll(async () => {
    const env = await storage(backend);
    world.restart = async (more = {}, options = {}) => {
      await world.close?.();
      Object.assign(world, await start({ ...env, TRUST_PROXY: "1", ...more }, options));
    };
    await world.restart();
    return () => world.close();
  });

  for (const suite of [
    firewallSuite,
    screeningSuite,
    gatewaySuite,
    accessSuite,
    inputSuite,
    discoverySuite,
    noLlmSuite,
    agentSuite,
    llmSuite,
  ])
    suite(world);
});
