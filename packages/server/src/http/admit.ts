import type { Context } from "hono";
import { ApiError } from "../base/api-error.ts";
import { digest } from "../base/digest.ts";
import { allowancesOf, type Caller, keylessCaller } from "../services/caller.ts";
import { DEFAULT_PROJECT } from "../services/projects.ts";
import type { Services } from "../services/services.ts";
import { addressOf } from "./origin.ts";
import type { Route } from "./route.ts";

/** The request has no key, and may go on if it pays. */
export const PAYER_NEEDED: unique symbol = Symbol("payer needed");

// Owns nothing.
const NOBODY = keylessCaller("public");

function authorise(caller: Caller, { access, scope }: Route): Caller {
  if (caller.key?.kind === "admin") return caller;
  if (access === "admin") throw new ApiError(403, "forbidden", "This route needs the admin key.");
  if (scope && caller.key?.scopes.includes(scope)) return caller;
  const hint = caller.key?.kind === "self_service" ? " A self-service key opens only /v1/*." : "";
  throw new ApiError(403, "forbidden", `This key lacks the scope "${scope}".${hint}`);
}

function admitKeyless(context: Context, route: Route, { config, payments }: Services): Caller | typeof PAYER_NEEDED {
  if (route.access === "poll" && context.req.query("token")) return NOBODY;
  if (config.isTestMode && (route.access === "paid" || route.access === "poll")) return keylessCaller(DEFAULT_PROJECT);
  if (route.access !== "paid" || !payments)
    throw new ApiError(401, "unauthorized", "This route needs a key: send Authorization: Bearer <key>.");
  if (config.prices.get(route.id) !== 0n) return PAYER_NEEDED;
  const project = `anonymous:${digest(addressOf(context, config)).slice(0, 16)}`;
  return { project, ...allowancesOf(project, config.selfService.rateLimit, config.selfService.llmBudget) };
}

/** Says who is calling, or throws 401 or 403. Every request passes here. */
export async function admit(context: Context, route: Route, services: Services): Promise<Caller | typeof PAYER_NEEDED> {
  if (route.access === "free") return NOBODY;
  const header = context.req.header("authorization");
  if (!header) return admitKeyless(context, route, services);
  const secret = /^Bearer +(\S+)$/i.exec(header)?.[1];
  if (!secret) throw new ApiError(401, "unauthorized", "The Authorization header must read: Bearer <key>.");
  return authorise(await services.keyring.identify(secret), route);
}
