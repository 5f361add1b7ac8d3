package dev.stoa.core.stripe;

import dev.stoa.core.key.ValueOrder;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.KeyIndex;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds keys in one stripe: by its bounds, then its Bloom filter, then a binary search of the key's
 * columns. Not thread-safe.
 */
public final class KeyIndexReader {
  private final StripeReader stripe;
  private final List<Column> keyColumns;
  private final KeyIndex index;
  private final Cursor filter;
  private final @Nullable Cursor permutation;

  /** The page of each key column that was last used; a search ends with many probes of one. */
  private final @Nullable Vector[] pages;

  private int page = -1;

  public KeyIndexReader(StripeReader stripe, List<Column> keyColumns) {
    this.stripe = stripe;
    this.keyColumns = keyColumns;
    this.index = stripe.stripe().getKeyIndex();
    this.filter = new Cursor(stripe.open(index.getBloomFilter()));
    this.permutation =
        index.hasPermutation() ? new Cursor(stripe.open(index.getPermutation())) : null;
    this.pages = new Vector[keyColumns.size()];
  }

  /** Returns the position of the live row that has a key, or -1. */
  public int find(Keys keys, int row) {
    if (!keys.isWithin(row, index) || keys.hasNull(row) || !passesFilter(keys.hash(row))) {
      return -1;
    }
    for (int low = 0, high = stripe.rows() - 1; low <= high; ) {
      int middle = (low + high) >>> 1;
      int position = permutation == null ? middle : (int) permutation.get(middle);
      int order = compare(position, keys.values(), row);
      if (order == 0) {
        return stripe.isLive(position) ? position : -1;
      } else if (order < 0) {
        low = middle + 1;
      } else {
        high = middle - 1;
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
      Arrays.fill(pages, null);
    }
    int order = 0;
    for (int column = 0; order == 0 && column < pages.length; column++) {
      Vector stored = pages[column];
      if (stored == null) {
        stored = stripe.page(keyColumns.get(column).id(), keyColumns.get(column).type(), page);
        pages[column] = stored;
      }
      order =
          ValueOrder.compare(stored, position - stripe.firstRow(page), keys.column(column), row);
    }
    return order;
  }

  /** Reads a chunk made by {@link Chunk#ofIntegers}, and holds the page that it last used. */
  private static final class Cursor {
    private final ChunkReader chunk;
    private @Nullable IntegerVector values;
    private int page;

    Cursor(ChunkReader chunk) {
      this.chunk = chunk;
    }

    long get(int index) {
      if (values == null || page != index / PageGroup.MAX_ROWS) {
        values = (IntegerVector) chunk.page(DataType.BIGINT, index / PageGroup.MAX_ROWS, null);
        page = index / PageGroup.MAX_ROWS;
      }
      return values.get(index % PageGroup.MAX_ROWS);
    }
  }
}
