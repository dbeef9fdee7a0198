import type { Sensitivity } from "../../base/policy/policy.ts";
import type { Severity } from "../../base/verdict.ts";

type Level = "low" | "medium" | "high" | "critical";
type Job<Result> = {
  id: string;
  status: "pending" | "completed" | "failed";
  error?: { code: string; message: string };
} & Partial<Result>;
type Accepted = { id: string; status: "pending"; poll_url: string };
type Unavailable = { status: "unavailable"; reason: string };
type Quota = "tool_calls" | "llm_calls" | "payment_amount" | "subagent_count";

interface Flag {
  type: string;
  severity: Severity;
  description: string;
  evidence: string;
}

interface Screening {
  risk_score: number;
  safe: boolean;
  verdict: "safe" | "low_risk" | "medium_risk" | "high_risk" | "critical";
  flags: Flag[];
}

interface ScreeningPolicy {
  autoBlockThreshold: number;
  screenAllPrompts: boolean;
}

interface Evaluation {
  safety: Screening;
  quality: { status: "completed"; score: number; reason: string } | Unavailable;
  cost: { status: "completed"; input_tokens: number; output_tokens: number; usd: number | null } | Unavailable;
}

interface Aspect {
  score: number | null;
  summary: string;
  evidence: string[];
}

interface Assessment {
  risk_score: number;
  risk_level: Level;
  threats_detected: string[];
  safe_to_use: boolean;
  recommendations: string[];
  sanitized_content: string;
  pii_detected: boolean;
  next_recommended: string;
}

interface Ruling {
  allow: boolean;
  decision: "allow" | "review" | "block";
  risk_level: Level;
  reasons: string[];
  recommended_action: string;
  primitive: string;
}

interface ScanResult {
  safe: boolean;
  score: number;
  threats: { type: string; location: string; content: string; severity: number }[];
  sanitized: string | null;
  /** Set when `sanitized` is a file that is not text, such as a workbook. */
  encoding?: "base64";
}

/** The server's routes, with their own field names. Each method rejects with a `RemoteError`. */
export interface Client {
  /** `POST /scan` */
  scan(body: { content: string; content_type?: "text" | "html" | "markdown" } | Blob): Promise<ScanResult>;
  /** `POST /validate` */
  validate(body: {
    task: string;
    output: string;
    context?: unknown;
  }): Promise<{ valid: boolean; confidence: number; issues: { type: string; detail: string; suggestion: string }[] }>;
  /** `POST /check` */
  checkLoop(body: {
    session_id: string;
    action: string;
    result: unknown;
    step?: number;
    params?: unknown;
    goal?: string;
  }): Promise<
    | { stuck: false }
    | {
        stuck: true;
        pattern: "repeater" | "looper" | "wanderer";
        loops: number;
        wasted_steps: number;
        suggestion: string;
      }
  >;
  /** `POST /v1/parse` */
  parse(body: {
    prompt: string;
    execute?: boolean;
    test_input?: string;
    agent_config?: { model?: string; temperature?: number; max_tokens?: number; agent_role?: string };
    metadata?: { agent_id?: string; session_id?: string; source?: string };
  }): Promise<
    Screening & {
      id: string;
      categories: Record<string, number>;
      policy: ScreeningPolicy;
      execution_pending?: true;
      poll_url?: string;
    }
  >;
  /** Polls a sandbox run once. */
  getParse(pollUrl: string): Promise<
    Job<{
      execution: {
        output?: string;
        isolated: boolean;
        sandbox_status: string;
        bait_taken?: { type: string; detail: string }[];
      };
    }>
  >;
  /** `POST /v1/screen-output` */
  screenOutput(body: {
    output: string;
    context?: string;
  }): Promise<Screening & { categories: string[]; output_length: number }>;
  /** `POST /v1/agent/trust/verify` */
  verifyAgent(body: {
    source_agent: string;
    message: string;
    context?: string;
  }): Promise<{ trusted: boolean; risk_score: number; flags: Flag[]; recommendation: string }>;
  /** `GET /v1/policy` */
  getPolicy(): Promise<ScreeningPolicy>;
  /** `PUT /v1/policy` */
  setPolicy(body: Partial<ScreeningPolicy>): Promise<ScreeningPolicy>;
  /** `DELETE /v1/policy` */
  resetPolicy(): Promise<ScreeningPolicy>;
  /** `POST /v1/keys/generate` */
  generateKey(body?: { name?: string }): Promise<{
    id: string;
    key: string;
    name: string;
    scopes: string[];
    created_at: string;
    expires_at: string | null;
  }>;
  /** `POST /v1/evaluate` */
  evaluate(body: {
    prompt: string;
    model?: string;
  }): Promise<{ id: string; status: "completed"; results: Evaluation } | Accepted>;
  /** Polls an evaluation once. */
  getEvaluation(pollUrl: string): Promise<Job<{ model: string; output: string; results: Evaluation }>>;
  /** `GET /v1/evaluators` */
  evaluators(): Promise<{ evaluators: { name: string; description: string }[] }>;
  /** `POST /v1/analyze` */
  analyze(body: { url: string; depth?: "quick" | "standard" | "deep" }): Promise<Accepted>;
  /** Polls an analysis once. */
  getAnalysis(pollUrl: string): Promise<
    Job<{
      analysis: {
        url: string;
        title: string | null;
        credibility: Aspect;
        bias: Aspect;
        factual_accuracy: Aspect;
        llm_used: boolean;
        notes: string[];
      };
    }>
  >;
  /** `POST /v1/chat` */
  chat(body: {
    message: string;
    model?: string;
    conversation_id?: string;
  }): Promise<{ response: string; conversation_id: string; model: string }>;
  /** `GET /v1/models` */
  models(): Promise<{
    models: { id: string; pricing: { input_per_1m: number | null; output_per_1m: number | null }; free: boolean }[];
  }>;
  /** `POST /api/security/scan` */
  securityScan(body: { content: string; content_type?: string; sensitivity?: Sensitivity }): Promise<Assessment>;
  /** `POST /api/security/batch` */
  securityBatch(body: { contents: string[]; content_type?: string; sensitivity?: Sensitivity }): Promise<{
    results: Assessment[];
    summary: { total: number; safe: number; unsafe: number; average_risk_score: number; max_risk_score: number };
  }>;
  /** `GET /api/security/threats` */
  threats(): Promise<{
    total_scans: number;
    threats_by_type: Record<string, number>;
    risk_distribution: Record<Level, number>;
    top_threats: { threat_type: string; detection_count: number; average_risk_score: number; last_detected: string }[];
  }>;
  /** `POST /api/tool/dry-run-validate` */
  dryRunValidate(body: {
    tool_name: string;
    tool_arguments: unknown;
    agent_id?: string;
    context?: unknown;
  }): Promise<Ruling>;
  /** `POST /api/tool/response-sanitize` */
  responseSanitize(body: {
    tool_name: string;
    response_content: unknown;
    agent_id?: string;
  }): Promise<Ruling & { sanitized_content?: unknown }>;
  /** `POST /api/schema/drift-check` */
  driftCheck(body: { original_schema: object; updated_schema: object; tool_name?: string }): Promise<Ruling>;
  /** `POST /api/identity/scope-check` */
  scopeCheck(body: {
    agent_id: string;
    requested_action: string;
    declared_scopes: string[];
    declared_role?: string;
    target_resource?: string;
  }): Promise<Ruling>;
  /** `POST /api/quota/check` */
  quotaCheck(body: { agent_id: string } & Partial<Record<`${Quota}_${"used" | "limit"}`, number>>): Promise<Ruling>;
  /** `POST /api/v1/agent/validate-tool` */
  validateTool(body: {
    agent_id: string;
    tool_name: string;
    arguments: unknown;
    session_id?: string;
    project_id?: string;
  }): Promise<{
    allowed: boolean;
    requires_approval: boolean;
    risk_score: number;
    risk_level: "safe" | Level;
    reason: string;
    warnings: string[];
    blocked_reasons: string[];
    anomaly_score: number;
  }>;
  /** `GET /api/v1/agent/{agent_id}/stats` */
  agentStats(
    agentId: string,
    projectId?: string,
  ): Promise<{
    agent_id: string;
    total_tool_calls: number;
    blocked_calls: number;
    avg_risk_score: number;
    active_sessions: number;
    anomalies_detected: number;
  }>;
  /** `GET /health` */
  health(): Promise<{
    status: "ok" | "degraded";
    timestamp: string;
    uptime_seconds: number;
    version: string;
    services: string[];
  }>;
}
