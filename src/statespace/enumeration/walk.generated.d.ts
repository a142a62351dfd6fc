/** walk.wat, assembled by the build. */
export const WALK: Uint8Array<ArrayBuffer>;
