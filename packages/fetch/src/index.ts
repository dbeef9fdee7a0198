export { type FetchOptions, guardFetch } from "./guard-fetch.ts";
