import { aiDrivers } from "./ai.ts";
import { fetchDrivers } from "./fetch.ts";
import { langchainDrivers } from "./langchain.ts";
import { mastra } from "./mastra.ts";
import { openaiAgentsDrivers } from "./openai-agents.ts";

export const DRIVERS = [...langchainDrivers, ...aiDrivers, mastra, ...openaiAgentsDrivers, ...fetchDrivers];
