// TLS 1.3 with a key that both ends derive from the run's secret, and no certificates. Each connection also agrees on
// a Diffie-Hellman key of its own, so a recording stays unreadable even to someone who later learns the secret.
import { createHmac } from "node:crypto";
import type { Socket } from "node:net";
import { connect, createSecureContext, createServer, type SecureContext, type Server, type TLSSocket } from "node:tls";
import { messageOf } from "../../common/failure.js";

const IDENTITY = "swirl-2";
/** Node's pre-shared keys need SHA-256. No authority is trusted, so a certificate proves nothing. */
const PROTOCOL = { minVersion: "TLSv1.3", ciphers: "TLS_AES_128_GCM_SHA256", ca: [] as string[] } as const;

export class Tls {
  private readonly key: Buffer;
  private context: SecureContext | undefined;

  constructor(secret: string) {
    this.key = createHmac("sha256", secret).update(IDENTITY).digest();
  }

  /** It has no certificate, so only a peer with the key can finish the handshake. */
  server(patienceSeconds: number, onPeer: (socket: TLSSocket) => void): Server {
    const options = {
      ...PROTOCOL,
      pskCallback: () => this.key,
      handshakeTimeout: 1000 * patienceSeconds,
      noDelay: true,
    };
    return createServer(options, onPeer).on("tlsClientError", (_, socket) => socket.destroy());
  }

  /** `onPeer` is called once the other end has proved that it has the key. */
  over(socket: Socket, onPeer: () => void): TLSSocket {
    this.context ??= createSecureContext(PROTOCOL);
    const secured = connect({
      socket,
      secureContext: this.context,
      pskCallback: () => ({ psk: this.key, identity: IDENTITY }),
      // NODE_TLS_REJECT_UNAUTHORIZED must have no say.
      rejectUnauthorized: true,
    });
    return secured.once("secureConnect", () => {
      // TLS 1.3 counts a handshake by a shared key as a resumed session.
      if (secured.isSessionReused()) onPeer();
      else secured.destroy(new Error("the other side is not a SWIRL location"));
    });
  }
}

/** OpenSSL's own messages name its source files. */
export function causeOfTls(error: unknown, isConnected: boolean): string {
  if (!/^ERR_SSL_|^EPROTO$/.test(String((error as NodeJS.ErrnoException | undefined)?.code))) return messageOf(error);
  return isConnected ? "data was damaged on its way" : "the other side is no SWIRL location with this run's secret";
}
