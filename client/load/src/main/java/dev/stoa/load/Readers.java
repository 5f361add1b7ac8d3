package dev.stoa.load;

import dev.stoa.client.internal.Load;
import dev.stoa.formats.read.Findings;
import dev.stoa.formats.read.Plan;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.read.Target;
import dev.stoa.proto.api.LoadPart;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.UnaryOperator;

/** Whoever makes the passes over a load's files. */
interface Readers {
  /** What a pass has found, and the parts that others than this process have stored. */
  record Loaded(Findings findings, long rows, List<LoadPart> parts) {}

  Findings survey(Target target, TableInput.Listener listener);

  /** Writes the rows to a load, and leaves it to be committed. */
  Loaded load(Plan plan, Load load, TableInput.Listener listener);

  static Readers of(TableInput input) {
    return of(input, UnaryOperator.identity());
  }

  /**
   * Returns this process as the reader. It loads what a filter leaves, which runs on many threads.
   */
  static Readers of(TableInput input, UnaryOperator<dev.stoa.formats.read.Rows> filter) {
    return new Readers() {
      @Override
      public Findings survey(Target target, TableInput.Listener listener) {
        return input.survey(target, listener);
      }

      @Override
      public Loaded load(Plan plan, Load load, TableInput.Listener listener) {
        AtomicLong rows = new AtomicLong();
        Findings findings =
            input.read(
                plan,
                piece -> load.prepare(filter.apply(piece).batch()),
                prepared -> {
                  rows.addAndGet(prepared.rows());
                  load.write(prepared);
                },
                listener);
        return new Loaded(findings, rows.get(), List.of());
      }
    };
  }
}
