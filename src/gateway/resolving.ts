/**
 * A command that only chooses versions, and that no install repeats, gives the gateway this user
 * name. The package files that nothing else asks for are then left out of the release.
 */
export const RESOLVING_USER = "resolving";

/** The header by which an index format knows such a command's requests. It is not sent on. */
export const RESOLVING_HEADER = "proxy-resolving";
