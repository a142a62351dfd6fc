// What the structural engine knows of one system. Each part is worked out when a question first needs it.
import type { Analysis } from "../../model/analysis/contention.js";
import type { GroupId } from "../../model/analysis/program.js";
import { runOn } from "../../model/machine/greedy.js";
import type { Machine } from "../../model/machine/machine.js";
import { MachinePoint } from "../../model/machine/point.js";
import type { Budget } from "../../support/budget.js";
import { Ends } from "./ends.js";
import { Points } from "./points.js";
import { Prover } from "./prover.js";

/** About what the constraints take. */
const BYTES_PER_NODE = 300;

export class Structure {
  readonly system: Analysis;
  /** The end of one run. It must not be advanced. */
  readonly example: MachinePoint;
  knownEnds: Ends | undefined;
  private readonly budget: Budget;
  private everyPoint: Prover | undefined;

  constructor(system: Analysis, budget: Budget) {
    this.system = system;
    this.budget = budget;
    this.example = new MachinePoint(system);
    runOn(this.example.machine);
  }

  ends(): Ends {
    this.knownEnds ??= new Ends(this.charged());
    return this.knownEnds;
  }

  anywhere(): Prover {
    this.everyPoint ??= this.whereOnly(() => true);
    return this.everyPoint;
  }

  /** For the points at which only these groups can move. */
  whereOnly(mayMove: (group: GroupId) => boolean): Prover {
    return new Prover(new Points(this.charged(), (group) => !mayMove(group)));
  }

  private charged(): Machine {
    this.budget.reserve(BYTES_PER_NODE * this.system.program.size);
    return this.example.machine;
  }
}
