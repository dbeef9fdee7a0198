import { validate } from "../../base/validate.ts";
import type { ReviewRequest } from "../../engine/options.ts";
import { type DashboardReviewOptions, reviewOptionsSchema } from "./options.ts";

/**
 * An `onReview` handler that waits for a person to decide in the server's dashboard. It approves only if they do: a
 * time-out or any failure refuses.
 *
 * ```ts
 * const guard = createGuard({ policy: { tools: { refund: "review" } }, onReview: dashboardReview({ url, apiKey }) });
 * ```
 */
export function dashboardReview(options: DashboardReviewOptions): (request: ReviewRequest) => Promise<boolean> {
  validate(reviewOptionsSchema, options);
  return async (request) => {
    try {
      return await (await import("./await-approval.ts")).awaitApproval(request, options);
    } catch (error) {
      console.warn(`Taffrail: a call was refused, as it could not be reviewed. ${(error as Error).message}`);
      return false;
    }
  };
}
