package dev.stoa.node.evolution;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import dev.stoa.core.encoding.Bounds;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.stripe.KeyIndexReader;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.proto.format.Statistics;
import dev.stoa.proto.format.Stripe;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.roaringbitmap.RoaringBitmap;

/** Some join keys, and the search for the rows that have them. Thread-safe once all are added. */
final class KeySet {
  /** A search of a key index costs about as much as looking at this many rows. */
  private static final int ROWS_PER_SEARCH = 256;

  private final Mergence merge;
  private final KeyNumbers numbers;

  /** Of the keys' first column. */
  private Statistics bounds = Statistics.getDefaultInstance();

  /** Is given a page, and the rows of it that are live and have one of the keys. */
  interface Visitor {
    /** Returns whether the search should go on. */
    boolean visit(int firstRow, Batch keys, int[] rows);
  }

  KeySet(Mergence merge) {
    this.merge = merge;
    this.numbers = new KeyNumbers(merge.join().keyTypes());
  }

  void add(Batch keys) {
    var unused = numbers.add(keys);
    bounds = Bounds.merge(bounds, Bounds.of(keys.column(0)));
  }

  int size() {
    return numbers.size();
  }

  /** Returns the live positions that have one of the keys. Takes the ids that the stripe uses. */
  RoaringBitmap rowsIn(Stripe stripe, List<Column> columns) {
    RoaringBitmap found = new RoaringBitmap();
    search(
        stripe,
        columns,
        (firstRow, keys, rows) -> {
          Arrays.stream(rows).forEach(row -> found.add(firstRow + row));
          return true;
        });
    return found;
  }

  /** As {@link #rowsIn(Stripe, List)}, but by the key index where that is less work. */
  RoaringBitmap rowsIn(Stripe stripe, Join.Side side) {
    List<Integer> keyIds = side.schema().keyColumnIds();
    if (keyIds.isEmpty()
        || !side.keyIds().containsAll(keyIds)
        || size() >= Stripes.rows(stripe) / ROWS_PER_SEARCH) {
      return rowsIn(stripe, side.keys());
    }
    Batch all = numbers.keys(0, size());
    Keys keys =
        new Keys(
            new Batch(
                keyIds.stream().map(id -> all.column(side.keyIds().indexOf(id))).toList(),
                all.rows()));
    KeyIndexReader index =
        new KeyIndexReader(merge.step().cachedReader(stripe), side.schema().keyColumns());
    RoaringBitmap found =
        RoaringBitmap.bitmapOfUnordered(
            IntStream.range(0, keys.size())
                .map(key -> index.find(keys, key))
                .filter(position -> position >= 0)
                .toArray());
    return found.isEmpty() || keyIds.size() == side.keys().size()
        ? found
        : rowsIn(Join.only(stripe, found), side.keys());
  }

  /** Reads the pages whose bounds admit a key. Returns false if the visitor ended the search. */
  @CanIgnoreReturnValue
  boolean search(Stripe stripe, List<Column> columns, Visitor visitor) {
    StripeReader reader = merge.step().cachedReader(stripe);
    int leading = columns.get(0).id();
    if (!admits(reader.statistics(leading))) {
      return true;
    }
    BitSet pages = new BitSet();
    Workspace.livePages(reader).stream()
        .filter(page -> admits(reader.statistics(leading, page)))
        .forEach(pages::set);
    KeyNumbers.Finder finder = numbers.finder();
    for (int page = pages.nextSetBit(0); page >= 0; page = pages.nextSetBit(page + 1)) {
      merge.work().checkWanted();
      Batch keys = Join.read(reader, columns, page, pages);
      int[] found = finder.find(keys);
      IntArrayList rows = new IntArrayList();
      for (int row = 0; row < keys.rows(); row++) {
        if (found[row] != KeyNumbers.NONE && reader.isLive(reader.firstRow(page) + row)) {
          rows.add(row);
        }
      }
      if (!rows.isEmpty() && !visitor.visit(reader.firstRow(page), keys, rows.toIntArray())) {
        return false;
      }
    }
    return true;
  }

  private boolean admits(Statistics stored) {
    Comparator<ByteString> order = ByteString.unsignedLexicographicalComparator();
    return (bounds.getNulls() > 0 && stored.getNulls() > 0)
        || (!bounds.getLower().isEmpty()
            && !stored.getLower().isEmpty()
            && order.compare(bounds.getLower(), stored.getUpper()) <= 0
            && order.compare(stored.getLower(), bounds.getUpper()) <= 0);
  }
}
