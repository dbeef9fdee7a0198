export { GuardCallbackHandler } from "./callback-handler.ts";
export { guardMiddleware } from "./middleware.ts";
