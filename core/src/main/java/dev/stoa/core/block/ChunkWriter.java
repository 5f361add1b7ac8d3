package dev.stoa.core.block;

import dev.stoa.core.encoding.Bounds;
import dev.stoa.core.encoding.ChunkDictionary;
import dev.stoa.core.encoding.Compression;
import dev.stoa.core.encoding.Page;
import dev.stoa.core.encoding.PageEncoder;
import dev.stoa.core.encoding.Palette;
import dev.stoa.core.encoding.Picks;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Encodes one chunk, a page at a time. A page is first staged, so that the caller can see how long
 * the chunk would become, and is left out unless it is then kept. Not thread-safe.
 */
public final class ChunkWriter {
  /** A directory entry, apart from its statistics. */
  private static final int ENTRY_BYTES = 24;

  /** The objects around the bytes of one page. */
  private static final int PAGE_HEAP_BYTES = 256;

  private final ChunkDictionary dictionary = new ChunkDictionary();

  /** The kept pages, and then the staged one if there is one. */
  private final List<Slot> slots = new ArrayList<>();

  private int kept;
  private long keptHeapBytes;

  private final Compression compression;

  public ChunkWriter() {
    this(Compression.FULL);
  }

  public ChunkWriter(Compression compression) {
    this.compression = compression;
  }

  /** Encodes a whole chunk from values that are known beforehand, unless no block would hold it. */
  public static Optional<Chunk> write(Palette palette, List<Picks> picks) {
    Palette.Encoder encoder = palette.encoder(picks);
    Page dictionary = encoder.dictionary();
    long bytes = dictionary == null ? 0 : ENTRY_BYTES + dictionary.bytes().length;
    List<Page> pages = new ArrayList<>(picks.size());
    for (Picks next : picks) {
      Page page = encoder.page(next);
      bytes += ENTRY_BYTES + page.bytes().length + page.statistics().getSerializedSize();
      if (bytes > BlockWriter.MAX_CHUNK_BYTES) {
        return Optional.empty();
      }
      pages.add(page);
    }
    return Optional.of(new Chunk(dictionary, pages));
  }

  /** Encodes the next page. After it comes either {@link #keep} or {@link #finish}. */
  public void stage(Vector vector) {
    ChunkDictionary.Draft draft =
        vector instanceof BytesVector strings && compression.includes(Compression.DICTIONARY)
            ? dictionary.draft(strings)
            : null;
    slots.add(
        draft == null ? new Finished(PageEncoder.encode(vector, compression)) : new Drafted(draft));
  }

  public void keep() {
    Slot slot = slots.get(kept++);
    keptHeapBytes += PAGE_HEAP_BYTES + slot.heapBytes();
    if (slot instanceof Drafted drafted) {
      dictionary.keep(drafted.draft());
    }
  }

  /** Returns what the chunk would take with the staged page. */
  public Size stagedSize() {
    int entries =
        slots.get(kept) instanceof Drafted drafted
            ? drafted.draft().entries()
            : dictionary.entries();
    long likely = ENTRY_BYTES + dictionary.maxPageBytes(entries);
    long max = likely;
    for (Slot slot : slots) {
      likely += ENTRY_BYTES + slot.likelyBytes(entries);
      max += ENTRY_BYTES + slot.maxBytes(entries);
    }
    return new Size(likely, max);
  }

  public long heapBytes() {
    return keptHeapBytes + dictionary.heapBytes();
  }

  /** Returns the chunk of the kept pages. The writer cannot be used again. */
  public Chunk finish() {
    ChunkDictionary.Sorted sorted = dictionary.sort();
    List<Page> pages = new ArrayList<>(kept);
    for (int page = 0; page < kept; page++) {
      Finished finished = new Finished(slots.get(page).finish(sorted, compression));
      slots.set(page, finished); // Frees the draft.
      pages.add(finished.page());
    }
    return new Chunk(dictionary.entries() == 0 ? null : sorted.page(compression), pages);
  }

  /** A chunk's length, which is not exact until its dictionary is sorted. */
  public record Size(long likelyBytes, long maxBytes) {}

  private sealed interface Slot {
    long heapBytes();

    long likelyBytes(int dictionaryEntries);

    long maxBytes(int dictionaryEntries);

    Page finish(ChunkDictionary.Sorted dictionary, Compression compression);
  }

  private record Finished(Page page) implements Slot {
    @Override
    public long heapBytes() {
      return (long) page.bytes().length + page.statistics().getSerializedSize();
    }

    @Override
    public long likelyBytes(int dictionaryEntries) {
      return heapBytes();
    }

    @Override
    public long maxBytes(int dictionaryEntries) {
      return heapBytes();
    }

    @Override
    public Page finish(ChunkDictionary.Sorted dictionary, Compression compression) {
      return page;
    }
  }

  private record Drafted(ChunkDictionary.Draft draft) implements Slot {
    @Override
    public long heapBytes() {
      return draft.heapBytes();
    }

    @Override
    public long likelyBytes(int dictionaryEntries) {
      return draft.likelyBytes(dictionaryEntries) + Bounds.MAX_MESSAGE_BYTES;
    }

    @Override
    public long maxBytes(int dictionaryEntries) {
      return draft.maxBytes(dictionaryEntries) + Bounds.MAX_MESSAGE_BYTES;
    }

    @Override
    public Page finish(ChunkDictionary.Sorted dictionary, Compression compression) {
      return dictionary.finish(draft, compression);
    }
  }
}
