package dev.stoa.node.evolution;

import dev.stoa.core.block.BlockWriter;
import dev.stoa.core.encoding.Palette;
import dev.stoa.core.encoding.Picks;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.stripe.StripeWriter;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.format.Stripe;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/**
 * Writes the join of some rows of each input, clustered by key. Where a key has {@code m} rows in
 * the first and {@code n} in the second, each of the former fills {@code n} positions on end, and
 * each of the latter every {@code n}th. Columns are then encoded from those numbers, one at a time.
 * One thread.
 */
final class Product {
  /**
   * Of values as readers hold them, so that even a chunk that does not compress is halved seldom.
   */
  private static final long MAX_STRIPE_BYTES = 4L * BlockWriter.MAX_BLOCK_BYTES;

  private final Mergence merge;
  private final Consumer<Stripe> finished;
  private final KeyNumbers numbers;
  private final Rows first;

  /** Takes rows of the first input. */
  Product(Mergence merge, List<Batch> rows, Consumer<Stripe> finished) {
    this.merge = merge;
    this.finished = finished;
    this.numbers = new KeyNumbers(merge.join().keyTypes());
    this.first = new Rows(rows, merge.join().side(0), 0, numbers::add);
  }

  /** Writes their join with rows of the second. */
  void write(List<Batch> rows) {
    Join.Side side = merge.join().side(1);
    Rows second = new Rows(rows, side, side.keys().size(), numbers.finder());
    Pages pages = new Pages(second);
    for (int key = 0; key < numbers.size(); key++) {
      for (int one = first.starts[key]; one < first.starts[key + 1]; one++) {
        for (int other = second.starts[key]; other < second.starts[key + 1]; other++) {
          pages.add(first.order[one], second.order[other]);
        }
      }
    }
    pages.endPage();
    pages.endStripe();
  }

  /** Rows of one input, as a palette for each column that it gives the output. */
  private final class Rows {
    private final List<Integer> outputIds = new ArrayList<>();
    private final List<Palette> palettes = new ArrayList<>();

    /** The rows by key. Those of key {@code k} begin at {@code starts[k]}. */
    private final int[] order;

    private final int[] starts;

    /** The size of each row's values. */
    private final long[] bytes;

    Rows(List<Batch> batches, Join.Side side, int firstColumn, KeyNumbers.Finder finder) {
      IntArrayList keys = new IntArrayList();
      batches.forEach(
          batch ->
              keys.addElements(
                  keys.size(), finder.find(merge.join().keysOf(batch)), 0, batch.rows()));
      this.starts = new int[numbers.size() + 1];
      keys.intStream().filter(key -> key != KeyNumbers.NONE).forEach(key -> starts[key]++);
      for (int key = 1; key < starts.length; key++) {
        starts[key] += starts[key - 1];
      }
      this.order = new int[starts[numbers.size()]];
      for (int row = keys.size() - 1; row >= 0; row--) {
        if (keys.getInt(row) != KeyNumbers.NONE) {
          order[--starts[keys.getInt(row)]] = row;
        }
      }
      this.bytes = new long[keys.size()];
      List<Column> columns = side.columns();
      for (int column = firstColumn; column < columns.size(); column++) {
        Palette palette =
            new Palette(Mergence.concatenate(batches, column, columns.get(column).type()));
        palettes.add(palette);
        outputIds.add(side.outputId(columns.get(column).id()));
        Arrays.setAll(bytes, row -> bytes[row] + Long.BYTES + palette.length(row));
      }
    }
  }

  /** The stripe that is growing, as the two rows that each of its positions joins. */
  private final class Pages {
    private final Rows second;
    private final List<Picks> firstPages = new ArrayList<>();
    private final List<Picks> secondPages = new ArrayList<>();
    private final int[] firstRows = new int[PageGroup.MAX_ROWS];
    private final int[] secondRows = new int[PageGroup.MAX_ROWS];
    private int count;
    private long pageBytes;
    private long stripeBytes;

    Pages(Rows second) {
      this.second = second;
    }

    void add(int one, int other) {
      long bytes = first.bytes[one] + second.bytes[other];
      if (count == firstRows.length || pageBytes + bytes > StripeWriter.MAX_GROUP_BYTES) {
        endPage();
      }
      firstRows[count] = one;
      secondRows[count++] = other;
      pageBytes += bytes;
    }

    void endPage() {
      merge.work().checkWanted();
      if (count > 0) {
        firstPages.add(Picks.of(Arrays.copyOf(firstRows, count)));
        secondPages.add(Picks.of(Arrays.copyOf(secondRows, count)));
      }
      stripeBytes += pageBytes;
      count = 0;
      pageBytes = 0;
      if (firstPages.size() == Stripes.MAX_PAGES
          || stripeBytes >= Math.min(MAX_STRIPE_BYTES, 2 * merge.work().allowedBytes())) {
        endStripe();
      }
    }

    void endStripe() {
      write(0, firstPages.size());
      firstPages.clear();
      secondPages.clear();
      stripeBytes = 0;
    }

    /** Writes one stripe for a run of pages, or else one for each half. */
    private void write(int from, int to) {
      if (from == to) {
        return;
      }
      PickedChunks chunks = new PickedChunks(merge.work());
      if (chunks.add(first.outputIds, first.palettes, firstPages.subList(from, to))
          && chunks.add(second.outputIds, second.palettes, secondPages.subList(from, to))) {
        Stripe.Builder stripe = Stripe.newBuilder().addAllColumns(chunks.finish());
        firstPages.subList(from, to).forEach(page -> stripe.addPageRows(page.rows()));
        finished.accept(stripe.build());
      } else {
        write(from, (from + to) / 2);
        write((from + to) / 2, to);
      }
    }
  }
}
