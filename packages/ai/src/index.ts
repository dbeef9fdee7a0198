export { guardMiddleware } from "./middleware.ts";
export { guardTools } from "./tools.ts";
