/** The text of cwltool_server.py. */
export const SERVER: string;
