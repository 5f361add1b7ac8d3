package dev.stoa.node.evolution;

import dev.stoa.core.encoding.Picks;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.exchange.Outbox;
import dev.stoa.node.exchange.Partitioning;
import dev.stoa.proto.control.MergeStep;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.roaringbitmap.RoaringBitmap;

/**
 * Looks keys up in a keyed input that no node can hold. Each reused stripe is cut into slices whose
 * answers will fit in memory. A slice's distinct keys go to the nodes that have their partitions of
 * the keyed rows, and the rows that match come back.
 */
final class Resolution {
  private static final int BATCH_KEYS = PageGroup.MAX_ROWS;

  private Resolution() {}

  /** Runs a Distinguish step. */
  static void distinguish(Mergence merge) {
    MergeStep.Distinguish task = merge.message().getDistinguish();
    Partitioning partitioning = Partitioning.even(task.getPartitions(), 0);
    Outbox outbox = merge.outbox(taggedTypes(merge));
    AtomicInteger slices = new AtomicInteger();
    merge
        .step()
        .forEach(
            merge.step().sources().stream()
                .flatMap(source -> MappedTablet.of(merge, source).reset(source.stripes()).stream())
                .toList(),
            stripe ->
                inSlices(
                    merge,
                    stripe.source(),
                    merge.join().side(merge.reused()).keys(),
                    task.getRowBytes(),
                    (distinct, end) -> {
                      int slice =
                          Math.addExact(
                              Math.multiplyExact(slices.getAndIncrement(), task.getPartitions()),
                              task.getPosition());
                      stripe.addSlice(slice, end);
                      tagged(
                          distinct,
                          slice,
                          batch -> outbox.add(partitioning, merge.join().keysOf(batch), batch));
                    }));
    merge.leave(merge.reused(), outbox);
  }

  /** Runs a Resolve step. */
  static void resolve(Mergence merge) {
    List<DataType> rowTypes = Join.types(merge.join().side(merge.keyed()).columns());
    Outbox answers = merge.outbox(rowTypes);
    Pairing whole =
        new Pairing(
            merge.parcels(merge.keyed()),
            rowTypes,
            merge.parcels(merge.reused()),
            taggedTypes(merge));
    for (Pairing part : whole.divide(merge)) {
      merge.inPortions(
          part.first(),
          rowTypes,
          merge.work().allowedBytes(),
          rows -> {
            Lookup lookup = Lookup.ofUnique(merge, rows);
            Function<Batch, Picks> finder = lookup.finder();
            merge.fetch(
                part.second(),
                part.secondTypes(),
                keys -> answer(merge, lookup, finder, keys, answers));
            RoaringBitmap unused = lookup.unused();
            merge.countUnmatched(
                merge.keyed(),
                unused.getCardinality(),
                () -> merge.join().describe(lookup.key(unused.first()), 0));
          });
    }
    merge.leave(merge.keyed(), answers);
  }

  /**
   * Gives the distinct keys of a stripe's live rows, for one run of pages after another, with the
   * position at which the run ends. A run ends once its keys, each with some more bytes, fill a
   * thread's memory.
   */
  static void inSlices(
      Mergence merge,
      Stripe stripe,
      List<Column> columns,
      long bytesPerKey,
      ObjIntConsumer<KeyNumbers> reader) {
    StripeReader stored = merge.step().cachedReader(stripe);
    BitSet pages = Workspace.livePages(stored);
    KeyNumbers distinct = new KeyNumbers(Join.types(columns));
    for (int page = pages.nextSetBit(0); page >= 0; page = pages.nextSetBit(page + 1)) {
      merge.work().checkWanted();
      Batch keys = Join.read(stored, columns, page, pages);
      long[] live = stored.liveRows(page);
      var unused =
          distinct.add(live == null ? keys : keys.select(Bits.rows(live), Bits.count(live)));
      if (page == pages.length() - 1
          || distinct.heapBytes() + bytesPerKey * distinct.size() > merge.threadBytes() / 2) {
        reader.accept(distinct, stored.firstRow(page + 1));
        distinct = new KeyNumbers(Join.types(columns));
      }
    }
  }

  /** Gives keys in batches, with one more column that has the same number throughout. */
  static void tagged(KeyNumbers distinct, int tag, Consumer<Batch> reader) {
    for (int from = 0; from < distinct.size(); from += BATCH_KEYS) {
      Batch keys = distinct.keys(from, Math.min(distinct.size(), from + BATCH_KEYS));
      long[] tags = new long[keys.rows()];
      Arrays.fill(tags, tag);
      List<Vector> columns = new ArrayList<>(keys.columns());
      columns.add(PackedVector.pack(LongVector.of(tags, tags.length, null)));
      reader.accept(new Batch(columns, keys.rows()));
    }
  }

  /** The exchange cuts batches but never joins them, so each still has one tag. */
  static int tagOf(Batch keys) {
    return (int) ((IntegerVector) keys.column(keys.columns().size() - 1)).get(0);
  }

  static List<DataType> taggedTypes(Mergence merge) {
    return Stream.concat(merge.join().keyTypes().stream(), Stream.of(DataType.INT)).toList();
  }

  private static void answer(
      Mergence merge, Lookup lookup, Function<Batch, Picks> finder, Batch asked, Outbox answers) {
    Batch keys = merge.join().keysOf(asked);
    Picks found = finder.apply(keys);
    lookup.use(found);
    int[] entries = found.byRow();
    int[] matched =
        IntStream.range(0, entries.length).filter(row -> entries[row] != Picks.NONE).toArray();
    int[] rows = Arrays.stream(matched).map(row -> entries[row]).toArray();
    if (rows.length > 0) {
      List<Vector> columns = new ArrayList<>(keys.take(matched, matched.length).columns());
      lookup.palettes().forEach(palette -> columns.add(palette.take(rows)));
      answers.add(tagOf(asked), new Batch(columns, rows.length));
    }
  }
}
