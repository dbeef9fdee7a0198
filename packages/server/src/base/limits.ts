export const MEGABYTE = 2 ** 20;
export const LONGEST_TEXT = 2 * MEGABYTE;
export const LARGEST_FILE = 10 * MEGABYTE;
// Room for the largest file in base64, or the longest text with every character escaped.
export const LARGEST_CHECK = 16 * MEGABYTE;
export const RETENTION_DAYS = 90;
