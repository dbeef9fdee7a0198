import type { Judge } from "taffrail";

const PACKAGE = "@taffrail/local-judge";

let loading: Promise<Judge | undefined> | undefined;

async function load(): Promise<Judge | undefined> {
  const installed = await import("@taffrail/local-judge").catch((error: NodeJS.ErrnoException) => {
    // Anything else, such as a missing runtime, means that it is installed and broken.
    if (error.code !== "ERR_MODULE_NOT_FOUND" || !error.message.includes(`'${PACKAGE}'`)) throw error;
  });
  return installed?.localJudge();
}

/** The local judge, loaded once in each thread; or undefined when its package is not installed. */
export function installedJudge(): Promise<Judge | undefined> {
  loading ??= load();
  return loading;
}
