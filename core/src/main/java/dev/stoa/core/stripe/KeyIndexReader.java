package dev.stoa.core.stripe;

import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.ValueOrder;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.KeyIndex;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds keys in one stripe: by its bounds, then its Bloom filter, then a search of the key's
 * columns. Not thread-safe.
 */
public final class KeyIndexReader {
  /** After this many keys in a row were found, the filter is unlikely to spare the next search. */
  private static final int TRUSTED_HITS = 8;

  /** Evenly spread keys need about this many guesses; for others they are all that is wasted. */
  private static final int GUESSES = 8;

  private final StripeReader stripe;
  private final KeyIndex index;
  private final Cursor filter;
  private final @Nullable Cursor permutation;

  private final RecentPages[] keyPages;

  // Whether the key's first column is a narrow integer, and if so its bounds.
  private final boolean interpolates;
  private final double least;
  private final double greatest;

  /** The page that the last probe fell in; a search ends with many probes of one. */
  private int page = -1;

  private int hitsInARow;

  public KeyIndexReader(StripeReader stripe, List<Column> keyColumns) {
    this.stripe = stripe;
    this.index = stripe.stripe().getKeyIndex();
    this.filter = new Cursor(stripe.open(index.getBloomFilter()));
    this.permutation =
        index.hasPermutation() ? new Cursor(stripe.open(index.getPermutation())) : null;
    DataType leading = keyColumns.get(0).type();
    this.interpolates = leading.storage() == DataType.Storage.INTEGER && !leading.isWide();
    this.least = interpolates ? (double) OrderedForm.leadingInteger(index.getMinKey()) : 0;
    this.greatest = interpolates ? (double) OrderedForm.leadingInteger(index.getMaxKey()) : 0;
    this.keyPages = new RecentPages[keyColumns.size()];
    for (int position = 0; position < keyPages.length; position++) {
      Column column = keyColumns.get(position);
      keyPages[position] =
          new RecentPages(wanted -> stripe.page(column.id(), column.type(), wanted));
    }
  }

  /** Returns the position of the live row that has a key, or -1. */
  public int find(Keys keys, int row) {
    if (!keys.isWithin(row, index) || keys.hasNull(row)) {
      return -1;
    }
    int position =
        hitsInARow >= TRUSTED_HITS || passesFilter(keys.hash(row)) ? search(keys, row) : -1;
    hitsInARow = position < 0 ? 0 : Math.min(TRUSTED_HITS, hitsInARow + 1);
    return position;
  }

  /** Bisects, but first guesses by interpolation if the key begins with an integer. */
  private int search(Keys keys, int row) {
    Vector leading = keys.values().column(0);
    int guesses = interpolates && leading instanceof IntegerVector ? GUESSES : 0;
    double wanted = guesses == 0 ? 0 : (double) ((IntegerVector) leading).get(row);
    double lowValue = least;
    double highValue = greatest;
    for (int low = 0, high = stripe.rows() - 1; low <= high; ) {
      boolean guess = guesses-- > 0 && lowValue < highValue;
      int rank =
          guess
              ? low + (int) Math.rint((wanted - lowValue) / (highValue - lowValue) * (high - low))
              : (low + high) >>> 1;
      int position = permutation == null ? rank : (int) permutation.get(rank);
      int order = compare(position, keys.values(), row);
      if (order == 0) {
        return stripe.isLive(position) ? position : -1;
      }
      double found =
          guess
              ? (double)
                  ((IntegerVector) keyPages[0].get(page)).get(position - stripe.firstRow(page))
              : wanted;
      if (order < 0) {
        low = rank + 1;
        lowValue = found;
      } else {
        high = rank - 1;
        highValue = found;
      }
    }
    return -1;
  }

  boolean passesFilter(long keyHash) {
    long scattered = BloomFilter.scatter(keyHash);
    int first = BloomFilter.firstWord(scattered, index.getBloomBuckets());
    for (int word = 0; word < BloomFilter.WORDS_PER_BUCKET; word++) {
      long mask = BloomFilter.mask(scattered, word);
      if ((filter.get(first + word) & mask) != mask) {
        return false;
      }
    }
    return true;
  }

  private int compare(int position, Batch keys, int row) {
    if (page < 0 || position < stripe.firstRow(page) || position >= stripe.firstRow(page + 1)) {
      page = stripe.pageOf(position);
    }
    int order = 0;
    for (int column = 0; order == 0 && column < keyPages.length; column++) {
      Vector stored = keyPages[column].get(page);
      order =
          ValueOrder.compare(stored, position - stripe.firstRow(page), keys.column(column), row);
    }
    return order;
  }

  /** Reads a chunk made by {@link Chunk#ofIntegers}. */
  private static final class Cursor {
    private final RecentPages pages;

    Cursor(ChunkReader chunk) {
      this.pages = new RecentPages(page -> chunk.page(DataType.BIGINT, page, null));
    }

    long get(int index) {
      return ((IntegerVector) pages.get(index / PageGroup.MAX_ROWS))
          .get(index % PageGroup.MAX_ROWS);
    }
  }
}
