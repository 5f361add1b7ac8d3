package dev.stoa.core.encoding;

import com.google.common.base.Suppliers;
import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.BytesTable;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.StringHeads;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * Values that are known beforehand, from which the pages of many chunks pick by number. Strings are
 * hashed and sorted once for each entry, and never for each row. Thread-safe.
 */
public final class Palette {
  /** In a chunk this much longer than the palette, unpicked entries cost less than finding them. */
  private static final int MIN_ROWS_PER_ENTRY = 16;

  private final Vector values;
  private final int maxLength;

  /** The dictionary of all entries, which the chunks that pick most of them share. */
  private final Supplier<Optional<Coding>> whole;

  private final Supplier<StringHeads> heads;

  /** Takes a long, wide, double or plain vector. Its values may repeat, and may be NULL. */
  public Palette(Vector values) {
    this.values = values;
    this.maxLength =
        values instanceof BytesVector strings
            ? IntStream.range(0, strings.size()).map(strings::length).max().orElse(0)
            : 0;
    this.heads =
        Suppliers.memoize(
            () -> {
              StringHeads all = new StringHeads();
              all.reset((BytesVector) values);
              return all;
            });
    this.whole =
        Suppliers.memoize(
            () -> Coding.of((BytesVector) values, IntStream.range(0, values.size()).toArray()));
  }

  /** Returns the length of the longest string, or zero for another type. */
  public int maxLength() {
    return maxLength;
  }

  /** Returns the length of an entry's string, or zero if there is none. */
  public int length(int entry) {
    return entry != Picks.NONE && values instanceof BytesVector strings ? strings.length(entry) : 0;
  }

  /** Chooses how a chunk with these pages is encoded. */
  public Encoder encoder(List<Picks> pages) {
    if (!(values instanceof BytesVector strings)) {
      return new Encoder(null);
    }
    long fullRows = pages.stream().filter(Picks::isFull).mapToLong(Picks::rows).sum();
    if (fullRows >= (long) Math.max(MIN_ROWS_PER_ENTRY, maxLength) * values.size()
        && whole.get().isPresent()) {
      return new Encoder(whole.get().get());
    }
    boolean[] isPicked = new boolean[values.size() + 1];
    long rows = 0;
    for (Picks page : pages) {
      rows += page.mark(isPicked);
    }
    int[] picked = IntStream.range(0, values.size()).filter(entry -> isPicked[entry + 1]).toArray();
    Coding coding =
        (picked.length > values.size() - values.size() / 4
                ? whole.get()
                : Coding.of(strings, picked))
            .orElse(null);
    // Unless strings repeat, their codes would only add to them.
    return new Encoder(coding != null && 3L * coding.size() <= 2 * rows ? coding : null);
  }

  /** Returns the values that some entries stand for. */
  public Vector take(int[] entries) {
    int count = entries.length;
    if (Picks.of(entries).isFull()) {
      return values instanceof BytesVector && values.nulls() == null
          ? heads.get().take(entries, count)
          : values.take(entries, count);
    }
    // A vector does not know its type, so any of the same storage will do.
    VectorBuilder taken =
        new VectorBuilder(
            values instanceof BytesVector
                ? DataType.VARBINARY
                : values instanceof DoubleVector ? DataType.DOUBLE : DataType.BIGINT,
            count);
    for (int row = 0; row < count; row++) {
      if (entries[row] == Picks.NONE) {
        taken.appendNull();
      } else {
        taken.append(values, entries[row]);
      }
    }
    return taken.build();
  }

  /** Encodes the pages of one chunk. */
  public final class Encoder {
    private final @Nullable Coding coding;

    private Encoder(@Nullable Coding coding) {
      this.coding = coding;
    }

    public @Nullable Page dictionary() {
      return coding == null ? null : coding.page.get();
    }

    public Page page(Picks picks) {
      if (picks.isEmpty()) {
        return PageEncoder.encodeNulls(picks.rows());
      }
      Page united = unite(picks);
      if (united != null) {
        return united;
      }
      int[] entries = picks.byRow();
      return coding == null
          ? PageEncoder.encode(take(entries), Compression.QUICK)
          : coding.encode(entries);
    }

    /** ORs the bitmaps of the entries that have one value. Returns null where that cannot serve. */
    private @Nullable Page unite(Picks picks) {
      List<RoaringBitmap> bitmaps = picks.bitmaps();
      int[] entries = picks.entries();
      if (bitmaps == null
          || (coding == null && !(values instanceof IntegerVector))
          || Arrays.stream(entries)
              .anyMatch(entry -> entry == Picks.NONE || values.isNull(entry))) {
        return null;
      }
      long implied = number(entries[bitmaps.size()]);
      SortedMap<Long, RoaringBitmap> united = new TreeMap<>();
      for (int i = 0; i < bitmaps.size(); i++) {
        if (number(entries[i]) != implied) {
          united
              .computeIfAbsent(number(entries[i]), unused -> new RoaringBitmap())
              .or(bitmaps.get(i));
        }
      }
      return PageEncoder.encodeBitmaps(
          picks.rows(), implied, united, coding == null ? null : coding.dictionary);
    }

    private long number(int entry) {
      return coding == null ? ((IntegerVector) values).get(entry) : coding.codes[entry + 1];
    }
  }

  /** A sorted dictionary of some entries' strings. */
  private static final class Coding {
    private static final int SAMPLE_SIZE = 16_384;

    private final PlainBytesVector dictionary;

    /** By entry plus one, so that {@link Picks#NONE} has a place. NULL has a negative code. */
    private final int[] codes;

    private final Supplier<Page> page;

    private Coding(PlainBytesVector dictionary, int[] codes) {
      this.dictionary = dictionary;
      this.codes = codes;
      this.page = Suppliers.memoize(() -> PageEncoder.encode(dictionary));
    }

    /** Returns nothing if the strings are none, or more than a dictionary may hold. */
    static Optional<Coding> of(BytesVector strings, int[] entries) {
      if (looksTooVarious(strings, entries)) {
        return Optional.empty();
      }
      BytesTable distinct = new BytesTable();
      int[] codes = new int[strings.size() + 1];
      Arrays.fill(codes, -1);
      for (int entry : entries) {
        if (!strings.isNull(entry)) {
          codes[entry + 1] = distinct.add(strings, entry);
          if (distinct.size() > ChunkDictionary.MAX_ENTRIES
              || distinct.dataBytes() > ChunkDictionary.MAX_BYTES) {
            return Optional.empty();
          }
        }
      }
      int[] order = BytesSort.order(distinct.strings());
      int[] positions = new int[order.length];
      for (int position = 0; position < order.length; position++) {
        positions[order[position]] = position;
      }
      for (int entry : entries) {
        codes[entry + 1] = strings.isNull(entry) ? -1 : positions[codes[entry + 1]];
      }
      return order.length == 0
          ? Optional.empty()
          : Optional.of(new Coding(distinct.strings().take(order, order.length), codes));
    }

    /** Where only repeats could make the strings fit, a sample shows whether there are enough. */
    private static boolean looksTooVarious(BytesVector strings, int[] entries) {
      if (entries.length <= ChunkDictionary.MAX_ENTRIES) {
        return false;
      }
      int[] sample = new int[SAMPLE_SIZE];
      Arrays.setAll(sample, i -> entries[Math.floorMod(KeyHash.mix(i), entries.length)]);
      if (Arrays.stream(sample).mapToLong(strings::length).sum() > ChunkDictionary.MAX_BYTES) {
        return false;
      }
      return new ChunkDictionary().draft(strings.take(sample, sample.length)) == null;
    }

    int size() {
      return dictionary.size();
    }

    Page encode(int[] entries) {
      long[] rows = new long[entries.length];
      int signs = 0;
      for (int row = 0; row < rows.length; row++) {
        int code = codes[entries[row] + 1];
        rows[row] = code;
        signs |= code;
      }
      if (signs >= 0) {
        return PageEncoder.encodeCodes(
            new LongVector(rows, rows.length, null, 0, size() - 1), dictionary, Compression.FULL);
      }
      long[] nulls = Bits.none(rows.length);
      for (int row = 0; row < rows.length; row++) {
        nulls[row >>> 6] |= (rows[row] >>> 63) << row;
      }
      LongVector sparse = LongVector.of(rows, rows.length, nulls);
      return sparse.nullCount() == rows.length
          ? PageEncoder.encodeNulls(rows.length)
          : PageEncoder.encodeCodes(sparse, dictionary, Compression.FULL);
    }
  }
}
