// What has been sent and not yet confirmed, so that it can be sent again on another connection. With numbers on both
// ends, each item is taken exactly once, however often a connection is cut.
import { type Deferred, deferred } from "../../common/async.js";

/** At most this much is under way, which bounds memory, and what a cut can lose. */
const WINDOW_BYTES = 6 * 2 ** 20;
const BYTES_PER_CONFIRMATION = 2 ** 19;

export class Backlog<Item> {
  /** How many items the other end has confirmed. */
  confirmed = 0;
  /** How many this end has taken. */
  taken = 0;
  private items: { readonly item: Item; readonly size: number }[] = [];
  private bytes = 0;
  private bytesToConfirm = 0;
  private change: Deferred<void> | undefined;

  get isFull(): boolean {
    return this.bytes >= WINDOW_BYTES;
  }

  get unconfirmed(): Item[] {
    return this.items.map(({ item }) => item);
  }

  /** The number of the next item. */
  get count(): number {
    return this.confirmed + this.items.length;
  }

  add(item: Item, size: number): void {
    this.items.push({ item, size });
    this.bytes += size;
  }

  confirm(count: number): void {
    if (!(count > this.confirmed && count <= this.count)) return;
    for (const { size } of this.items.splice(0, count - this.confirmed)) this.bytes -= size;
    this.confirmed = count;
    this.change?.resolve();
    this.change = undefined;
  }

  /** Tells whether an item that has come is the next, and not one that was sent again. */
  take(number: number, size: number): boolean {
    if (number !== this.taken) return false;
    this.taken++;
    this.bytesToConfirm += size;
    return true;
  }

  get isConfirmationDue(): boolean {
    return this.bytesToConfirm >= BYTES_PER_CONFIRMATION;
  }

  /** What to tell the other end. */
  confirmation(): number {
    this.bytesToConfirm = 0;
    return this.taken;
  }

  room(): Promise<void> {
    return this.until(() => !this.isFull);
  }

  emptied(): Promise<void> {
    return this.until(() => this.items.length === 0);
  }

  private async until(isSo: () => boolean): Promise<void> {
    while (!isSo()) {
      this.change ??= deferred();
      await this.change.promise;
    }
  }
}
