/** Replaced at build time with the version in package.json. */
declare const PACKAGE_VERSION: string;

export const version: string = PACKAGE_VERSION;
