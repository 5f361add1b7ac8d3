package dev.stoa.node.evolution;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.vector.Batch;
import dev.stoa.node.exchange.Outbox;
import dev.stoa.proto.control.MergeResult;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The join keys of the rows that a merge's inputs have gained or lost since the round before. Only
 * a merge that drops its sources has a later round, and so only one in which every row had a match.
 */
final class ChangedKeys {

  /** Why a key is listed. */
  private enum Cause {
    /** Every row of the output that has it is out of date. */
    REJOINED,
    /** The reused input has a new row with it. */
    GAINED,
    /** The reused input has one row less with it. */
    LOST
  }

  /** A cause travels as its position here. */
  private static final List<Cause> CAUSES = List.of(Cause.values());

  private final Mergence merge;
  private final Map<Cause, List<Batch>> keys = new EnumMap<>(Cause.class);

  /** Fetches what all nodes have listed. */
  ChangedKeys(Mergence merge) {
    this.merge = merge;
    merge.fetch(
        merge.message().getChanges().getKeysList(),
        Resolution.taggedTypes(merge),
        batch -> {
          keys.computeIfAbsent(CAUSES.get(Resolution.tagOf(batch)), unused -> new ArrayList<>())
              .add(merge.join().keysOf(batch));
        });
  }

  /** Runs a ListChanges step. */
  static void list(Mergence merge) {
    for (Source source : merge.step().sources()) {
      boolean isReused = merge.message().hasReused() && source.table() == merge.reused();
      Difference difference =
          isReused
              ? MappedTablet.of(merge, source).advance(source.stripes())
              : difference(merge, source);
      if (!difference.isEmpty()) {
        Outbox outbox = merge.outbox(Resolution.taggedTypes(merge));
        list(merge, source, difference.added(), isReused ? Cause.GAINED : Cause.REJOINED, outbox);
        list(merge, source, difference.removed(), isReused ? Cause.LOST : Cause.REJOINED, outbox);
        merge.leave(source.table(), outbox);
      }
    }
  }

  /** Returns how a source differs from what it was when this was last asked. */
  @CanIgnoreReturnValue
  static Difference difference(Mergence merge, Source source) {
    return merge
        .step()
        .difference(
            source.tabletId(), source.stripes(), merge.join().side(source.table()).columnIds());
  }

  KeySet all() {
    return setOf(keys.values().stream().flatMap(List::stream).toList());
  }

  /** Returns the keys whose rows in the output must be made again. */
  KeySet rejoined() {
    return setOf(keys.getOrDefault(Cause.REJOINED, List.of()));
  }

  /** Returns the keys that the reused input may no longer have, and that nothing else will show. */
  KeySet doubtful() {
    KeyNumbers settled = new KeyNumbers(merge.join().keyTypes());
    for (Cause cause : List.of(Cause.REJOINED, Cause.GAINED)) {
      keys.getOrDefault(cause, List.of()).forEach(settled::add);
    }
    KeyNumbers.Finder finder = settled.finder();
    KeySet doubtful = new KeySet(merge);
    for (Batch lost : keys.getOrDefault(Cause.LOST, List.of())) {
      int[] found = finder.find(lost);
      int[] rows =
          IntStream.range(0, lost.rows()).filter(row -> found[row] == KeyNumbers.NONE).toArray();
      doubtful.add(lost.take(rows, rows.length));
    }
    return doubtful;
  }

  private KeySet setOf(List<Batch> batches) {
    KeySet set = new KeySet(merge);
    batches.forEach(set::add);
    return set;
  }

  private static void list(
      Mergence merge, Source source, List<Stripe> stripes, Cause cause, Outbox outbox) {
    for (Stripe stripe : stripes) {
      merge.answer(
          result -> {
            MergeResult.Side.Builder side = result.getSidesBuilder(source.table());
            side.setChangedRows(side.getChangedRows() + Stripes.liveRows(stripe));
          });
      Resolution.inSlices(
          merge,
          stripe,
          merge.join().side(source.table()).keys(),
          0,
          (distinct, end) ->
              Resolution.tagged(distinct, CAUSES.indexOf(cause), batch -> outbox.add(0, batch)));
    }
  }
}
