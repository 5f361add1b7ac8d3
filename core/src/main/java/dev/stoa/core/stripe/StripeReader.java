package dev.stoa.core.stripe;

import dev.stoa.core.block.Chunk;
import dev.stoa.core.encoding.BitmapPage;
import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ColumnConstant;
import dev.stoa.proto.format.Statistics;
import dev.stoa.proto.format.Stripe;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.PeekableIntIterator;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;

/**
 * Reads one stripe. A column for which the stripe has no chunk reads as its constant, or else as
 * NULL.
 *
 * <p>Thread-safe and cheap to make. A reader holds, outside the cache, one run of pages read ahead
 * and one dictionary for each column that it has read. Give each thread its own, and drop it when
 * its pages are done.
 */
public final class StripeReader {
  private static final int MAX_READ_BYTES = 1 << 20;
  private static final int LARGE_CELL_BYTES = 64 << 10;

  /** A bound on what is read ahead, were all columns read. */
  private static final int MAX_AHEAD_BYTES = 32 << 20;

  private final FileStore store;
  private final PageCache cache;
  private final Stripe stripe;
  private final ReadCounters counters;
  private final int[] firstRows;
  private final AtomicReferenceArray<@Nullable ChunkReader> chunks;
  private final @Nullable ImmutableRoaringBitmap live;
  private volatile int maxAheadBytes = MAX_AHEAD_BYTES;

  public StripeReader(FileStore store, PageCache cache, Stripe stripe, ReadCounters counters) {
    this.store = store;
    this.cache = cache;
    this.stripe = stripe;
    this.counters = counters;
    this.firstRows = new int[stripe.getPageRowsCount() + 1];
    for (int page = 0; page < stripe.getPageRowsCount(); page++) {
      firstRows[page + 1] = firstRows[page] + stripe.getPageRows(page);
    }
    this.chunks = new AtomicReferenceArray<>(stripe.getColumnsCount());
    this.live = Stripes.livePositions(stripe);
  }

  public Stripe stripe() {
    return stripe;
  }

  /** Returns the number of positions, live or not. */
  public int rows() {
    return firstRows[pageCount()];
  }

  public int pageCount() {
    return firstRows.length - 1;
  }

  public int pageRows(int page) {
    return stripe.getPageRows(page);
  }

  /** Returns the position in the stripe of a page's first row. */
  public int firstRow(int page) {
    return firstRows[page];
  }

  /** Returns the page that holds a position. */
  public int pageOf(int position) {
    int found = Arrays.binarySearch(firstRows, position);
    return found >= 0 ? found : -found - 2;
  }

  /** Returns the rows of a page that belong to the tablet, as {@link Bits}; or null if all do. */
  public long @Nullable [] liveRows(int page) {
    if (live == null) {
      return null;
    }
    long[] bits = Bits.none(pageRows(page));
    PeekableIntIterator positions = live.getIntIterator();
    positions.advanceIfNeeded(firstRows[page]);
    while (positions.hasNext() && positions.peekNext() < firstRows[page + 1]) {
      Bits.set(bits, positions.next() - firstRows[page]);
    }
    return Bits.count(bits) == pageRows(page) ? null : bits;
  }

  /** Returns whether a page has any row that belongs to the tablet. */
  public boolean hasLiveRows(int page) {
    return live == null || live.intersects(firstRows[page], (long) firstRows[page + 1]);
  }

  /** Returns the statistics of a whole chunk, which cover dead rows too. Reads nothing. */
  public Statistics statistics(int columnId) {
    int index = indexOf(columnId);
    return index < 0 ? withoutChunk(columnId, rows()) : stripe.getColumns(index).getStatistics();
  }

  /** Returns the statistics of all its chunks, for pruning. */
  public Summary summary() {
    return new Summary() {
      @Override
      public int rows() {
        return StripeReader.this.rows();
      }

      @Override
      public Statistics statistics(int columnId) {
        return StripeReader.this.statistics(columnId);
      }
    };
  }

  /** Returns the statistics of a page, reading the chunk's directory if need be. */
  public Statistics statistics(int columnId, int page) {
    int index = indexOf(columnId);
    return index < 0
        ? withoutChunk(columnId, pageRows(page))
        : chunk(index).directory().page(page).getStatistics();
  }

  /**
   * Returns a page, dead rows included. If it is not cached, the same read from the store fetches
   * the uncached pages that directly follow it in {@code wanted}, for this reader's later calls.
   */
  public Vector page(int columnId, DataType type, int page, @Nullable BitSet wanted) {
    int index = indexOf(columnId);
    if (index < 0) {
      return withoutChunk(columnId, type, pageRows(page));
    }
    Vector vector = chunk(index).page(type, page, wanted);
    if (vector.size() != pageRows(page)) {
      throw chunk(index)
          .damaged("page " + page, "does not have the rows that its stripe lists", null);
    }
    return vector;
  }

  /**
   * Returns a page as one bitmap a value if that is at hand, and else null. Reads ahead likewise.
   */
  public @Nullable BitmapPage bitmaps(int columnId, DataType type, int page, BitSet wanted) {
    int index = indexOf(columnId);
    BitmapPage bitmaps = index < 0 ? null : chunk(index).bitmaps(type, page, wanted);
    return bitmaps != null && bitmaps.picks().rows() == pageRows(page) ? bitmaps : null;
  }

  /** Names the encodings of a page for people. One that is all NULL has none. */
  public List<String> encodings(int columnId, DataType type, int page) {
    int index = indexOf(columnId);
    if (index < 0) {
      return ConstantColumns.find(stripe, columnId) == null ? List.of() : List.of("constant");
    }
    return chunk(index).encodings(type, page);
  }

  /** Returns a page, and reads no other. */
  public Vector page(int columnId, DataType type, int page) {
    return page(columnId, type, page, null);
  }

  /** Returns the values at some ascending positions. Reads ahead as {@link #page} does. */
  public Vector gather(int columnId, DataType type, int[] positions, BitSet wanted) {
    return gatherEach(columnId, type, List.of(positions), wanted, () -> {}).get(0);
  }

  /** As {@link #gather} for each of some lists of positions, but visits each page once. */
  public List<Vector> gatherEach(
      int columnId, DataType type, List<int[]> lists, BitSet wanted, Runnable betweenPages) {
    VectorBuilder[] gathered = new VectorBuilder[lists.size()];
    int longest = 0;
    int lowest = rows();
    int highest = -1;
    for (int list = 0; list < gathered.length; list++) {
      int[] positions = lists.get(list);
      gathered[list] = new VectorBuilder(type, positions.length);
      if (positions.length > 0) {
        longest = Math.max(longest, positions.length);
        lowest = Math.min(lowest, positions[0]);
        highest = Math.max(highest, positions[positions.length - 1]);
      }
    }
    int[] inPage = new int[longest];
    for (int page = highest < 0 ? 0 : pageOf(lowest); firstRow(page) <= highest; page++) {
      int first = firstRow(page);
      int end = firstRow(page + 1);
      Vector stored = null;
      for (int list = 0; list < gathered.length; list++) {
        int[] positions = lists.get(list);
        int count = 0;
        for (int row = gathered[list].size();
            row < positions.length && positions[row] < end;
            row++) {
          inPage[count++] = positions[row] - first;
        }
        if (count > 0) {
          stored = stored != null ? stored : page(columnId, type, page, wanted);
          // One tight loop, in which the cache misses overlap.
          gathered[list].append(stored.take(inPage, count), 0, count);
        }
      }
      betweenPages.run();
    }
    return Arrays.stream(gathered).map(VectorBuilder::build).toList();
  }

  public boolean hasDeadRows() {
    return live != null;
  }

  /** Appends the value at a position to a builder of the column's type. */
  public void read(int columnId, int position, VectorBuilder out) {
    int index = indexOf(columnId);
    if (index < 0) {
      out.append(withoutChunk(columnId, out.type(), 1), 0);
      return;
    }
    int page = pageOf(position);
    ChunkPointer chunk = stripe.getColumns(index).getChunk();
    if (chunk.getLength() > (long) rows() * LARGE_CELL_BYTES && !cache.hasPage(chunk, page)) {
      // If the builder has no room for such a cell, it says so before the page is read in vain.
      out.reserveBytes(chunk.getLength() / rows());
    }
    out.append(page(columnId, out.type(), page), position - firstRow(page));
  }

  /** Returns one of the stripe's chunks as it is stored, to be written into another block. */
  public Chunk copy(ChunkPointer chunk) {
    return open(chunk).copy();
  }

  public boolean isLive(int position) {
    return live == null || live.contains(position);
  }

  /** Returns the size of the pages read ahead and the dictionaries that it holds. */
  public long heldBytes() {
    long bytes = 0;
    for (int index = 0; index < chunks.length(); index++) {
      ChunkReader chunk = chunks.get(index);
      bytes += chunk == null ? 0 : chunk.heldBytes();
    }
    return bytes;
  }

  /** Lets go of what it holds, and reads ahead no more. */
  public void shrink() {
    maxAheadBytes = 0;
    for (int index = 0; index < chunks.length(); index++) {
      chunks.set(index, null);
    }
  }

  ChunkReader open(ChunkPointer chunk) {
    int share = maxAheadBytes / Math.max(1, stripe.getColumnsCount());
    return new ChunkReader(store, cache, chunk, counters, Math.min(MAX_READ_BYTES, share));
  }

  private ChunkReader chunk(int index) {
    ChunkReader chunk = chunks.get(index);
    if (chunk == null) {
      chunk = open(stripe.getColumns(index).getChunk());
      chunks.set(index, chunk);
    }
    return chunk;
  }

  private int indexOf(int columnId) {
    return Stripes.indexOf(stripe, columnId);
  }

  private Statistics withoutChunk(int columnId, int rows) {
    ColumnConstant constant = ConstantColumns.find(stripe, columnId);
    return constant == null
        ? Statistics.newBuilder().setNulls(rows).build()
        : constant.getStatistics();
  }

  private Vector withoutChunk(int columnId, DataType type, int rows) {
    ColumnConstant constant = ConstantColumns.find(stripe, columnId);
    return constant == null
        ? PageDecoder.allNull(type, rows)
        : ConstantColumns.page(constant, type, rows);
  }
}
