import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import ipaddr from "ipaddr.js";
import { type Policy, parsePolicy } from "taffrail";
import { RETENTION_DAYS } from "../base/limits.ts";
import { StartupError } from "../base/startup-error.ts";
import { type LlmConfig, readLlmConfig } from "./llm.ts";
import { type PaymentConfig, readPaymentConfig } from "./payments.ts";
import { type Priceable, readPrices } from "./prices.ts";
import { type Environment, listOf, readVariables, type Variables } from "./variables.ts";

export interface StorageConfig {
  databaseUrl?: string;
  dataDir: string;
  retentionDays: number;
}

export interface Config extends StorageConfig {
  port: number;
  host: string;
  publicUrl?: string;
  /** How many proxies stand in front, and so how far forwarded headers are believed. */
  trustedProxies: number;
  logLevel: string;
  adminKey?: string;
  isTestMode: boolean;
  policy: Policy;
  /** The limits hold for callers with no key and no payment too. */
  selfService: { isOn: boolean; cap: number; rateLimit: number; llmBudget: number };
  workers: { count: number; queue: number; timeoutMs: number; memoryMb: number };
  /** Ranges that URL analysis and webhooks may reach although they are not public. */
  fetchableRanges: [ipaddr.IPv4 | ipaddr.IPv6, number][];
  fetchTimeoutMs: number;
  llm?: LlmConfig;
  /** Whether to use the local judge, if its package is installed. */
  localJudge: boolean;
  payments?: PaymentConfig;
  /** By route id, in millionths of a dollar. */
  prices: Map<string, bigint>;
  registration: { agentId?: number; registry: string };
}

const BASE_REGISTRY = "eip155:8453:0x8004A169FB4a3325136EB29fA0ceB6D2e539a432";

export function readStorageConfig(variables: Variables): StorageConfig {
  return {
    databaseUrl: variables.matching("DATABASE_URL", /^postgres(?:ql)?:\/\//, "a URL that starts with postgres://"),
    dataDir: resolve(variables.text("DATA_DIR") ?? ".taffrail"),
    retentionDays: variables.integer("RETENTION_DAYS", RETENTION_DAYS, 1, 36_500),
  };
}

function readPolicy(variables: Variables): Policy {
  const path = variables.text("POLICY_FILE");
  try {
    return path ? parsePolicy(readFileSync(path)) : {};
  } catch (error) {
    variables.faults.push(`POLICY_FILE: ${path}: ${(error as Error).message}`);
    return {};
  }
}

/** Throws a `StartupError` that lists every fault. */
export function readConfig(environment: Environment, routes: readonly Priceable[]): Config {
  const variables = readVariables(environment);
  const { integer, flag, text, read, matching } = variables;
  const hops = (given: string): number | undefined =>
    /^\d$/.test(given) ? Number(given) : { true: 1, false: 0 }[given];
  const config: Config = {
    ...readStorageConfig(variables),
    port: integer("PORT", 8000, 0, 65_535),
    host: text("HOST") ?? "127.0.0.1",
    publicUrl: variables.url("PUBLIC_URL"),
    trustedProxies: read("TRUST_PROXY", "the number of proxies in front of the server", hops) ?? 0,
    logLevel:
      matching("LOG_LEVEL", /^(?:debug|info|warn|error|silent)$/, "debug, info, warn, error or silent") ?? "info",
    adminKey: matching("ADMIN_KEY", /^[!-~]+$/, "printable ASCII with no spaces"),
    isTestMode: flag("TEST_MODE", false),
    policy: readPolicy(variables),
    selfService: {
      isOn: flag("SELF_SERVICE_KEYS", true),
      cap: integer("SELF_SERVICE_KEY_CAP", 1000),
      rateLimit: integer("SELF_SERVICE_RATE_LIMIT", 60, 1),
      llmBudget: integer("SELF_SERVICE_LLM_BUDGET", 100),
    },
    workers: {
      // With two, one is always left for the other tenants.
      count: integer("WORKERS", Math.max(2, Math.min(8, availableParallelism() - 1)), 1, 256),
      queue: integer("WORKER_QUEUE", 64),
      timeoutMs: integer("WORKER_TIMEOUT_MS", 30_000, 1),
      memoryMb: integer("WORKER_MEMORY_MB", 512, 16),
    },
    fetchableRanges:
      read("FETCH_ALLOWED_RANGES", "CIDR ranges such as 10.1.0.0/16, with commas between", (given) =>
        listOf(given).map((range) => ipaddr.parseCIDR(range)),
      ) ?? [],
    fetchTimeoutMs: integer("FETCH_TIMEOUT_MS", 15_000, 1),
    llm: readLlmConfig(variables),
    localJudge: flag("LOCAL_JUDGE", true),
    payments: readPaymentConfig(variables),
    prices: readPrices(variables, routes),
    registration: {
      agentId: read("ERC8004_AGENT_ID", "a whole number", (given) =>
        /^\d{1,15}$/.test(given) ? Number(given) : undefined,
      ),
      registry:
        matching("ERC8004_REGISTRY", /^eip155:\d+:0x[\da-fA-F]{40}$/, "eip155:<chain id>:<address>") ?? BASE_REGISTRY,
    },
  };
  if (variables.faults.length > 0) throw new StartupError(variables.faults);
  return config;
}
