package dev.stoa.node.evolution;

import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.exchange.Outbox;
import dev.stoa.node.exchange.Partitioning;
import dev.stoa.proto.format.Stripe;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/** Sends the rows of a merge's inputs to the partitions of their join keys. */
final class Shipping {
  private final Mergence merge;
  private final Partitioning partitioning;
  private final @Nullable KeySet changed;

  private Shipping(Mergence merge) {
    this.merge = merge;
    this.partitioning = Partitioning.even(merge.message().getSend().getPartitions(), 0);
    this.changed = merge.message().hasChanges() ? new ChangedKeys(merge).all() : null;
  }

  /** Runs a Send step. */
  static void send(Mergence merge) {
    Shipping shipping = new Shipping(merge);
    List<Source> sources = merge.step().sources();
    sources.forEach(source -> ChangedKeys.difference(merge, source));
    for (int table = 0; table < 2; table++) {
      int sent = table;
      List<Stripe> stripes =
          sources.stream()
              .filter(source -> source.table() == sent)
              .flatMap(source -> source.stripes().stream())
              .toList();
      if (!stripes.isEmpty()) {
        Outbox outbox = merge.outbox(Join.types(merge.join().side(table).columns()));
        merge.step().forEach(stripes, stripe -> shipping.send(sent, stripe, outbox));
        merge.leave(table, outbox);
      }
    }
  }

  private void send(int table, Stripe stripe, Outbox outbox) {
    Join.Side side = merge.join().side(table);
    RoaringBitmap positions = changed == null ? Stripes.live(stripe) : changed.rowsIn(stripe, side);
    if (positions.isEmpty()) {
      return;
    }
    StripeReader reader = merge.step().cachedReader(Join.only(stripe, positions));
    BitSet pages = Workspace.livePages(reader);
    List<Column> columns = side.columns();
    for (int page = pages.nextSetBit(0); page >= 0; page = pages.nextSetBit(page + 1)) {
      merge.work().checkWanted();
      Batch rows = Join.read(reader, columns, page, pages);
      long[] live =
          Objects.requireNonNullElseGet(reader.liveRows(page), () -> Bits.all(rows.rows()));
      long[] matchable = live.clone();
      merge.join().keysOf(rows).columns().forEach(key -> Bits.andNot(matchable, key.nulls()));
      Bits.andNot(live, matchable);
      merge.countUnmatched(
          table, Bits.count(live), () -> merge.join().describe(rows, Bits.first(live)));
      int count = Bits.count(matchable);
      Batch sent = count == rows.rows() ? rows : rows.select(Bits.rows(matchable), count);
      outbox.add(partitioning, merge.join().keysOf(sent), sent);
    }
  }
}
