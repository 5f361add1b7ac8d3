package dev.stoa.node.evolution;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.filter.Filter;
import dev.stoa.core.filter.Filters;
import dev.stoa.core.filter.Verdict;
import dev.stoa.core.stripe.StripePage;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.proto.format.Stripe;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntFunction;
import org.roaringbitmap.BitSetUtil;
import org.roaringbitmap.RoaringBitmap;

/**
 * Divides a tablet's rows between two outputs by a condition, testing each row once in all rounds.
 */
final class Partitioning {
  /** What is known of the positions of stripes with one content. */
  private static final class Verdicts {
    private final RoaringBitmap tested = new RoaringBitmap();
    private final RoaringBitmap matching = new RoaringBitmap();
  }

  private record Halves(Optional<Stripe> matching, Optional<Stripe> rest) {}

  private final RunningStep step;
  private final Expression condition;
  private final List<Integer> columnIds;

  Partitioning(RunningStep step) {
    this.step = step;
    this.condition = ScanWire.read(step.message().getPartitioning().getCondition());
    this.columnIds =
        Expressions.columnsOf(condition).stream().map(Expression.ColumnValue::columnId).toList();
  }

  void run() {
    List<Halves> halves = step.inParallel(step.source(0).stripes(), this::divide);
    step.writeAll(
        List.of(
            halves.stream().flatMap(half -> half.matching().stream()).toList(),
            halves.stream().flatMap(half -> half.rest().stream()).toList()));
  }

  private Halves divide(Stripe stripe) {
    RoaringBitmap live = Stripes.live(stripe);
    RoaringBitmap matching;
    Verdicts known =
        step.attempt()
            .remembered(Verdicts.class, Stripes.content(stripe, columnIds), Verdicts::new);
    synchronized (known) {
      RoaringBitmap untested = RoaringBitmap.andNot(live, known.tested);
      if (!untested.isEmpty()) {
        known.matching.or(test(Stripes.only(stripe, untested)));
        known.tested.or(untested);
      }
      matching = RoaringBitmap.and(live, known.matching);
    }
    RoaringBitmap rest = RoaringBitmap.andNot(live, matching);
    Stripe divided = matching.isEmpty() || rest.isEmpty() ? stripe : Stripes.shared(stripe);
    return new Halves(Stripes.keeping(divided, matching), Stripes.keeping(divided, rest));
  }

  /** Returns the live positions at which the condition is true. */
  private RoaringBitmap test(Stripe stripe) {
    Filter filter = Filters.compile(condition);
    StripeReader reader = step.work().reader(stripe);
    Verdict whole = filter.judge(reader.summary());
    if (whole != Verdict.SOME) {
      return whole == Verdict.ALL ? Stripes.live(stripe) : new RoaringBitmap();
    }
    BitSet live = Workspace.livePages(reader);
    BitSet unsettled = new BitSet();
    IntFunction<StripePage> pages =
        page -> new StripePage(reader, step.work().schema(), page, unsettled);
    live.stream()
        .filter(page -> filter.judge(pages.apply(page)) == Verdict.SOME)
        .forEach(unsettled::set);
    RoaringBitmap matching = new RoaringBitmap();
    live.stream()
        .forEach(
            page -> {
              step.work().checkWanted();
              long[] mask =
                  Objects.requireNonNullElseGet(
                      reader.liveRows(page), () -> Bits.all(reader.pageRows(page)));
              filter.narrow(pages.apply(page), mask);
              matching.or(
                  RoaringBitmap.addOffset(BitSetUtil.bitmapOf(mask), reader.firstRow(page)));
            });
    return matching;
  }
}
