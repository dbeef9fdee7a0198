#!/usr/bin/env node
import { main } from "./main.ts";

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  process.exit(error.code === "EPIPE" ? process.exitCode : 2),
);
process.exitCode = await main(process.argv.slice(2));
