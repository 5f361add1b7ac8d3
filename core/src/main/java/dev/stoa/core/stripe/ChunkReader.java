package dev.stoa.core.stripe;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.stoa.core.block.Chunk;
import dev.stoa.core.block.Directory;
import dev.stoa.core.encoding.BitmapPage;
import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.Checksum;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.ChunkDirectory;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.PageEntry;
import java.util.BitSet;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads the pages of one chunk through the cache, checking each. Thread-safe.
 *
 * <p>Pages read ahead stay here, still encoded, until they are asked for. A full cache would drop
 * them unused, and a scan of a table larger than the cache would then read each many times.
 */
final class ChunkReader {
  private final FileStore store;
  private final PageCache cache;
  private final ChunkPointer chunk;
  private final ReadCounters counters;
  private final int maxReadBytes;

  private volatile @Nullable Directory directory;
  private volatile @Nullable PlainBytesVector dictionary;
  private volatile @Nullable Range ahead;

  ChunkReader(
      FileStore store,
      PageCache cache,
      ChunkPointer chunk,
      ReadCounters counters,
      int maxReadBytes) {
    this.store = store;
    this.cache = cache;
    this.chunk = chunk;
    this.counters = counters;
    this.maxReadBytes = maxReadBytes;
  }

  Directory directory() {
    Directory known = directory;
    if (known == null) {
      known = cache.directory(chunk);
      if (known == null) {
        known = readDirectory();
        cache.putDirectory(chunk, known);
      }
      directory = known;
    }
    return known;
  }

  Vector page(DataType type, int page, @Nullable BitSet wanted) {
    counters.countPage();
    Vector vector = cache.page(chunk, page);
    if (vector == null) {
      vector = wanted == null ? readInTurn(type, page) : readPage(type, page, wanted);
    } else if (dictionary == null && vector instanceof DictionaryVector) {
      dictionary = cache.dictionary(chunk); // Counts as a use, which keeps it cached.
    }
    return vector;
  }

  /** Returns null if the page is not stored as bitmaps, or has been decoded already. */
  @Nullable BitmapPage bitmaps(DataType type, int page, BitSet wanted) {
    if (cache.hasPage(chunk, page)) {
      return null;
    }
    Directory pages = directory();
    Range range = fetch(page, wanted);
    ahead = range;
    int offset = pages.offset(page) - pages.offset(range.first);
    PageEntry entry = pages.page(page);
    check("page " + page, entry, range.bytes, offset);
    return parse(
        "page " + page,
        () ->
            PageDecoder.bitmaps(
                range.bytes, offset, entry.getLength(), type, this::sharedDictionary));
  }

  List<String> encodings(DataType type, int page) {
    PageEntry entry = directory().page(page);
    byte[] bytes = read(directory().offset(page), entry.getLength());
    check("page " + page, entry, bytes, 0);
    return parse("page " + page, () -> PageDecoder.encodings(bytes, 0, bytes.length, type));
  }

  /** Returns what it keeps alive outside the cache. */
  long heldBytes() {
    Range range = ahead;
    PlainBytesVector strings = dictionary;
    return (range == null ? 0 : range.bytes.length) + (strings == null ? 0 : strings.heapBytes());
  }

  /** Reads the whole chunk, and checks every byte without decoding it. */
  Chunk copy() {
    Directory pages = directory();
    byte[] bytes = read(chunk.getOffset(), chunk.getLength());
    PageEntry strings = pages.dictionary();
    if (strings != null) {
      check("the dictionary", strings, bytes, 0);
    }
    for (int page = 0; page < pages.pageCount(); page++) {
      check("page " + page, pages.page(page), bytes, pages.offset(page) - chunk.getOffset());
    }
    int directoryLength = chunk.getDirectoryLength();
    if (Checksum.of(bytes, bytes.length - directoryLength, directoryLength)
        != chunk.getDirectoryChecksum()) {
      throw damaged("the directory", "fails its checksum", null);
    }
    return Chunk.ofStored(bytes, directoryLength);
  }

  Failure damaged(String part, String problem, @Nullable Throwable cause) {
    store.forget(FileKind.BLOCK, chunk.getBlock());
    return Damage.in(
        store.name(FileKind.BLOCK, chunk.getBlock()),
        part + " of the chunk at byte " + chunk.getOffset() + " " + problem,
        cause);
  }

  private Directory readDirectory() {
    byte[] bytes = read(Directory.offsetOf(chunk), chunk.getDirectoryLength());
    if (Checksum.of(bytes) != chunk.getDirectoryChecksum()) {
      throw damaged("the directory", "fails its checksum", null);
    }
    try {
      return new Directory(chunk, ChunkDirectory.parseFrom(bytes));
    } catch (InvalidProtocolBufferException | IllegalArgumentException e) {
      throw damaged("the directory", "is malformed", e);
    }
  }

  /** Returns encoded pages that include one. */
  private Range fetch(int page, @Nullable BitSet wanted) {
    Directory pages = directory();
    Range range = ahead;
    if (range == null || page < range.first || page >= range.end) {
      int end = page + 1;
      while (wanted != null
          && end < pages.pageCount()
          && wanted.get(end)
          && pages.offset(end + 1) - pages.offset(page) <= maxReadBytes
          && !cache.hasPage(chunk, end)) {
        end++;
      }
      range =
          new Range(page, end, read(pages.offset(page), pages.offset(end) - pages.offset(page)));
    }
    return range;
  }

  /** Those who read ahead have a bounded number of threads, and need take no turns. */
  private Vector readInTurn(DataType type, int page) {
    PageReads turns = cache.reads();
    return turns.reading(
        directory().page(page).getLength(),
        () -> {
          Vector meanwhile = cache.hasPage(chunk, page) ? cache.page(chunk, page) : null;
          if (meanwhile != null) {
            return meanwhile;
          }
          Range range = fetch(page, null);
          return turns.decoding(type, () -> decodeAndCache(type, page, range));
        });
  }

  private Vector readPage(DataType type, int page, BitSet wanted) {
    return decodeAndCache(type, page, fetch(page, wanted));
  }

  private Vector decodeAndCache(DataType type, int page, Range range) {
    Directory pages = directory();
    ahead = page + 1 < range.end ? range : null;
    int offset = pages.offset(page) - pages.offset(range.first);
    Vector vector =
        decode("page " + page, pages.page(page), range.bytes, offset, type, this::sharedDictionary);
    cache.putPage(chunk, page, vector);
    return vector;
  }

  private PlainBytesVector sharedDictionary() {
    PlainBytesVector known = dictionary;
    if (known == null) {
      known = cache.dictionary(chunk);
    }
    known =
        cache.shareDictionary(
            chunk, known == null ? readDictionary() : known, directory().pageCount());
    dictionary = known;
    return known;
  }

  private PlainBytesVector readDictionary() {
    PageEntry entry = directory().dictionary();
    if (entry == null) {
      throw damaged("the dictionary", "is missing", null);
    }
    Supplier<PlainBytesVector> none =
        () -> {
          throw damaged("the dictionary", "refers to itself", null);
        };
    byte[] bytes = read(chunk.getOffset(), entry.getLength());
    return (PlainBytesVector) decode("the dictionary", entry, bytes, 0, DataType.VARBINARY, none);
  }

  private Vector decode(
      String part,
      PageEntry entry,
      byte[] bytes,
      int offset,
      DataType type,
      Supplier<PlainBytesVector> strings) {
    check(part, entry, bytes, offset);
    Vector vector =
        parse(part, () -> PageDecoder.decode(bytes, offset, entry.getLength(), type, strings));
    if (vector.size() != entry.getRows()) {
      throw damaged(part, "has the wrong number of rows", null);
    }
    return vector;
  }

  private <T extends @Nullable Object> T parse(String part, Supplier<T> parser) {
    try {
      return parser.get();
    } catch (Failure e) {
      throw e;
    } catch (RuntimeException e) {
      throw damaged(part, "is malformed (" + e.getMessage() + ")", e);
    }
  }

  private void check(String part, PageEntry entry, byte[] bytes, int offset) {
    if (Checksum.of(bytes, offset, entry.getLength()) != entry.getChecksum()) {
      throw damaged(part, "fails its checksum", null);
    }
  }

  private byte[] read(int offset, int length) {
    byte[] bytes = cache.blocks().read(store, chunk.getBlock(), offset, length);
    counters.countBytes(length);
    return bytes;
  }

  /** The encoded pages from {@code first} up to but not including {@code end}. */
  private static final class Range {
    private final int first;
    private final int end;
    private final byte[] bytes;

    Range(int first, int end, byte[] bytes) {
      this.first = first;
      this.end = end;
      this.bytes = bytes;
    }
  }
}
