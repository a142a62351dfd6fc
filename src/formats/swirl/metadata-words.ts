// The shell words that `translate` puts around a command. They are in stored metadata, so they never change.
export const PLACE_WORDS = { folders: "mkdir -p --", link: "ln -sf", copy: "cp -f" } as const;
export const KEEP_WORD = "&& cp -R --";
