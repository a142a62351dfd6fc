/** In a table of at most this many entries, every object is kept. */
const SMALL_TABLE = 20_000;
/** In a larger one, only those that are slow to make are. */
const LARGE_ENTRY = 16;

/** The entries of a table as objects, which are made when someone asks. */
export abstract class Views<View> {
  readonly length: number;
  private readonly small: (View | undefined)[];
  private readonly large = new Map<number, View>();

  constructor(length: number) {
    this.length = length;
    this.small = new Array(length <= SMALL_TABLE ? length : 0);
  }

  at(index: number): View {
    if (this.length <= SMALL_TABLE) {
      this.small[index] ??= this.make(index);
      return this.small[index];
    }
    if (this.sizeOf(index) < LARGE_ENTRY) return this.make(index);
    const view = this.large.get(index) ?? this.make(index);
    this.large.set(index, view);
    return view;
  }

  /** The indices that `test` accepts. */
  where(test: (index: number) => boolean): number[] {
    const found: number[] = [];
    for (let index = 0; index < this.length; index++) if (test(index)) found.push(index);
    return found;
  }

  all(): View[] {
    return Array.from({ length: this.length }, (_, index) => this.at(index));
  }

  abstract sizeOf(index: number): number;

  protected abstract make(index: number): View;
}
