package dev.stoa.core.encoding;

import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.BytesTable;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import org.jspecify.annotations.Nullable;

/**
 * Builds the one sorted dictionary of a chunk of strings.
 *
 * <p>The order is known only when the chunk ends. Until then pages are held as {@link Draft}s,
 * whose codes number the strings by first appearance. A draft changes nothing until it is kept, so
 * a page that turns out not to fit its stripe leaves no strings behind.
 */
public final class ChunkDictionary {
  static final int MAX_ENTRIES = 1 << 19;
  static final int MAX_BYTES = 8 << 20;

  /** Fewer values than this are too few to rule a dictionary out for the pages that follow. */
  private static final int TELLING_SAMPLE = 1024;

  private BytesTable table = new BytesTable();

  /** The strings of kept drafts are the table's first so many. */
  private int entries;

  private boolean growing = true;

  /** Returns the page as codes, or null if it should be stored without the dictionary. */
  public @Nullable Draft draft(BytesVector strings) {
    int count = strings.size() - strings.nullCount();
    if (count == 0 || (!growing && entries == 0)) {
      return null;
    }
    long[] codes = growing ? addAll(strings) : findAll(strings);
    if (entries == 0 && (codes == null || !promisesRepeats(strings, codes))) {
      table = new BytesTable();
      growing = count < TELLING_SAMPLE;
      return null;
    }
    if (codes == null) {
      growing = false;
      return null;
    }
    return new Draft(
        LongVector.of(codes, codes.length, strings.nulls()), growing ? table.size() : entries);
  }

  /** Makes the latest draft part of the chunk. */
  public void keep(Draft draft) {
    entries = draft.entries;
  }

  public int entries() {
    return entries;
  }

  /** Returns a bound on the page that would store the first so many entries. */
  public long maxPageBytes(int firstEntries) {
    return firstEntries == 0 ? 0 : 32 + table.strings().offsets()[firstEntries] + 3L * firstEntries;
  }

  public long heapBytes() {
    return table.heapBytes();
  }

  /** Sorts the strings of the kept drafts. */
  public Sorted sort() {
    PlainBytesVector all = table.strings();
    PlainBytesVector kept = new PlainBytesVector(all.data(), all.offsets(), entries, null);
    int[] order = BytesSort.order(kept);
    int[] positions = new int[entries];
    for (int position = 0; position < entries; position++) {
      positions[order[position]] = position;
    }
    return new Sorted(kept.take(order, entries), positions);
  }

  private long @Nullable [] addAll(BytesVector strings) {
    long[] codes = new long[strings.size()];
    for (int row = 0; row < codes.length; row++) {
      if (!strings.isNull(row)) {
        if (table.size() == MAX_ENTRIES || strings.length(row) > MAX_BYTES - table.dataBytes()) {
          return null;
        }
        codes[row] = table.add(strings, row);
      }
    }
    return codes;
  }

  private long @Nullable [] findAll(BytesVector strings) {
    long[] codes = new long[strings.size()];
    for (int row = 0; row < codes.length; row++) {
      if (!strings.isNull(row)) {
        codes[row] = table.find(strings, row);
        if (codes[row] < 0 || codes[row] >= entries) {
          return null;
        }
      }
    }
    return codes;
  }

  /**
   * Judges from a first page whether all of a column's strings would fit. The number of strings not
   * yet seen follows from those seen once and twice (the Chao1 estimator), which a few very common
   * strings do not mislead.
   */
  private boolean promisesRepeats(BytesVector strings, long[] codes) {
    int[] uses = new int[table.size()];
    for (int row = 0; row < codes.length; row++) {
      uses[(int) codes[row]] += strings.isNull(row) ? 0 : 1;
    }
    long once = 0;
    long twice = 0;
    for (int used : uses) {
      once += used == 1 ? 1 : 0;
      twice += used == 2 ? 1 : 0;
    }
    long expected = uses.length + once * (once - 1) / (2 * (twice + 1));
    return once < uses.length
        && expected <= MAX_ENTRIES
        && expected * table.dataBytes() / uses.length <= MAX_BYTES;
  }

  /** A page of provisional codes. */
  public static final class Draft {
    private final Page codes;
    private final int entries;
    private final int runs;

    private Draft(LongVector codes, int entries) {
      this.codes = PageEncoder.encode(codes);
      this.entries = entries;
      long[] values = codes.values();
      int changes = 1;
      for (int row = 1; row < values.length; row++) {
        changes += values[row] == values[row - 1] ? 0 : 1;
      }
      this.runs = changes;
    }

    /** Returns the size that the dictionary has once this draft is kept. */
    public int entries() {
      return entries;
    }

    public int heapBytes() {
      return codes.bytes().length;
    }

    /** Returns a bound on the finished page, if the dictionary ends with this many entries. */
    public long maxBytes(int finalEntries) {
      int nulls = codes.statistics().getNulls();
      long flagBits = nulls == 0 ? 0 : codes.rows();
      return 32 + (flagBits + (long) (codes.rows() - nulls) * Frame.bitsOf(finalEntries - 1)) / 8;
    }

    /** As {@link #maxBytes}, but counts on long runs to be stored as runs. */
    public long likelyBytes(int finalEntries) {
      long bitsPerRun = (long) Frame.bitsOf(finalEntries) + Frame.bitsOf(codes.rows());
      return Math.min(maxBytes(finalEntries), 64 + runs * bitsPerRun / 8);
    }
  }

  /** The finished dictionary, which turns drafts into pages. */
  public static final class Sorted {
    private final PlainBytesVector strings;
    private final int[] positions;

    private Sorted(PlainBytesVector strings, int[] positions) {
      this.strings = strings;
      this.positions = positions;
    }

    /** Returns the page that stores the dictionary. */
    public Page page(Compression compression) {
      return PageEncoder.encode(strings, compression);
    }

    public Page finish(Draft draft, Compression compression) {
      byte[] bytes = draft.codes.bytes();
      LongVector provisional =
          ((IntegerVector) PageDecoder.decode(bytes, 0, bytes.length, DataType.INT, () -> strings))
              .unpacked();
      long[] codes = provisional.values();
      for (int row = 0; row < codes.length; row++) {
        codes[row] = positions[(int) codes[row]];
      }
      return PageEncoder.encodeCodes(
          new LongVector(codes, codes.length, provisional.nulls(), 0, strings.size() - 1),
          strings,
          compression);
    }
  }
}
