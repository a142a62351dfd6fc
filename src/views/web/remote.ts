import type { Engine } from "./engine.js";
import type { Answer, Call } from "./protocol.js";

/** An engine in a worker. A call that fails rejects with a `Problem`. */
export class Remote {
  private readonly worker: Worker;
  private readonly waiting = new Map<number, (answer: Answer) => void>();
  private calls = 0;

  constructor(url: string) {
    this.worker = new Worker(url);
    this.worker.onmessage = ({ data }: MessageEvent<Answer>) => {
      this.waiting.get(data.id)?.(data);
      this.waiting.delete(data.id);
    };
  }

  call<Method extends keyof Engine>(
    method: Method,
    ...args: Parameters<Engine[Method]>
  ): Promise<ReturnType<Engine[Method]>> {
    const call: Call = { id: this.calls++, method, args };
    this.worker.postMessage(call);
    return new Promise((resolve, reject) => {
      this.waiting.set(call.id, (answer) =>
        "problem" in answer ? reject(answer.problem) : resolve(answer.result as ReturnType<Engine[Method]>),
      );
    });
  }

  /** Calls under way never answer. */
  stop(): void {
    this.worker.terminate();
  }
}
