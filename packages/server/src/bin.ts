#!/usr/bin/env node
import { main } from "./cli.ts";

const words = process.argv.slice(2);
// This command has one main job, so it needs no word for it.
process.exitCode = await main(words[0] === undefined || /^--(?!help)/.test(words[0]) ? ["serve", ...words] : words);
