package dev.stoa.core.stripe;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.cache.CacheBuilder;
import dev.stoa.core.block.BlockReader;
import dev.stoa.core.block.Directory;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.ChunkPointer;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * A node's decoded pages, dictionaries and chunk directories, bounded by their weight on the heap.
 * Entries are found by their chunk's place in its block, so a shared chunk is cached once, and
 * never go stale, since blocks never change. Thread-safe.
 *
 * <p>A page of codes keeps its dictionary alive without weighing it. So that the bound holds, such
 * a page is cached only while its dictionary is.
 */
public final class PageCache {
  private static final int DIRECTORY = -1;
  private static final int DICTIONARY = -2;

  /** The key and the cache's own node. */
  private static final int ENTRY_BYTES = 128;

  private static final Duration DERIVED_IDLE_LIFE = Duration.ofHours(1);

  private final long maxBytes;
  private final Cache<Object, Object> entries;

  /**
   * Kept apart, and by recency: each is read so seldom that by frequency even stale ones would win.
   */
  private final com.google.common.cache.Cache<Object, Derived> derived;

  private final AtomicLong derivedBytes = new AtomicLong();
  private final BlockReader blocks = new BlockReader();
  private final PageReads reads;
  private final LongAdder misses = new LongAdder();

  public PageCache(long maxBytes) {
    this.maxBytes = maxBytes;
    this.reads = new PageReads(maxBytes / 16);
    this.entries =
        Caffeine.newBuilder()
            .maximumWeight(maxBytes)
            .weigher((key, value) -> weigh(value))
            .executor(Runnable::run) // Readers evict, so they cannot outrun the bound.
            .removalListener((key, value, cause) -> removed(key, value))
            .build();
    this.derived =
        CacheBuilder.newBuilder()
            .concurrencyLevel(1)
            .maximumWeight(maxBytes / 2)
            .weigher((Object key, Derived value) -> weigh(value))
            .expireAfterAccess(DERIVED_IDLE_LIFE)
            .removalListener(
                removed ->
                    derivedBytes.addAndGet(-weigh(Objects.requireNonNull(removed.getValue()))))
            .build();
  }

  public long bytes() {
    derived.cleanUp();
    entries.cleanUp();
    return derivedBytes.get()
        + entries.policy().eviction().orElseThrow().weightedSize().orElseThrow();
  }

  public long maxBytes() {
    return maxBytes;
  }

  /** Returns how many pages have been read because they were not here. */
  public long misses() {
    return misses.sum();
  }

  BlockReader blocks() {
    return blocks;
  }

  PageReads reads() {
    return reads;
  }

  /**
   * Something that its owner can read or compute again, and so keeps within the same bound. It
   * pushes out pages, up to half of the cache.
   */
  public interface Derived {
    long heapBytes();
  }

  /** Takes a key of a class of the caller's own. */
  public @Nullable Derived derived(Object key) {
    return derived.getIfPresent(key);
  }

  public void putDerived(Object key, Derived value) {
    derivedBytes.addAndGet(weigh(value));
    derived.put(key, value);
    leaveRestToPages();
  }

  @Nullable Vector page(ChunkPointer chunk, int page) {
    return (Vector) entries.getIfPresent(Key.of(chunk, page));
  }

  /** Does not count as a use of the page. */
  boolean hasPage(ChunkPointer chunk, int page) {
    return entries.asMap().containsKey(Key.of(chunk, page));
  }

  void putPage(ChunkPointer chunk, int page, Vector vector) {
    misses.increment();
    Key key = Key.of(chunk, page);
    entries.put(key, vector);
    // Checked after the put, so that an eviction of the dictionary at any time removes the page.
    if (vector instanceof DictionaryVector codes && dictionary(chunk) != codes.dictionary()) {
      entries.invalidate(key);
    }
  }

  @Nullable Directory directory(ChunkPointer chunk) {
    return (Directory) entries.getIfPresent(Key.of(chunk, DIRECTORY));
  }

  void putDirectory(ChunkPointer chunk, Directory directory) {
    derived.cleanUp();
    leaveRestToPages();
    entries.put(Key.of(chunk, DIRECTORY), directory);
  }

  @Nullable PlainBytesVector dictionary(ChunkPointer chunk) {
    return entries.getIfPresent(Key.of(chunk, DICTIONARY)) instanceof SharedDictionary shared
        ? shared.strings()
        : null;
  }

  /** Offers a chunk's dictionary, and returns the instance that its pages should share. */
  PlainBytesVector shareDictionary(ChunkPointer chunk, PlainBytesVector strings, int pageCount) {
    Object earlier =
        entries
            .asMap()
            .putIfAbsent(Key.of(chunk, DICTIONARY), new SharedDictionary(strings, pageCount));
    return earlier instanceof SharedDictionary shared ? shared.strings() : strings;
  }

  private synchronized void leaveRestToPages() {
    entries
        .policy()
        .eviction()
        .orElseThrow()
        .setMaximum(maxBytes - Math.max(0, Math.min(maxBytes / 2, derivedBytes.get())));
  }

  private void removed(@Nullable Object removedKey, @Nullable Object value) {
    if (removedKey instanceof Key key && value instanceof SharedDictionary shared) {
      for (int page = 0; page < shared.pageCount(); page++) {
        entries.invalidate(new Key(key.job(), key.serial(), key.offset(), page));
      }
    }
  }

  private static int weigh(Object value) {
    long bytes;
    if (value instanceof Vector page) {
      bytes = page.heapBytes();
    } else if (value instanceof Derived made) {
      bytes = made.heapBytes();
    } else if (value instanceof Directory directory) {
      bytes = directory.heapBytes();
    } else {
      bytes = ((SharedDictionary) value).strings().heapBytes();
    }
    return Math.toIntExact(ENTRY_BYTES + bytes);
  }

  private record SharedDictionary(PlainBytesVector strings, int pageCount) {}

  /** The part is a page's number, or stands for the directory or the dictionary. */
  private record Key(long job, long serial, int offset, int part) {
    static Key of(ChunkPointer chunk, int part) {
      return new Key(
          chunk.getBlock().getJob(), chunk.getBlock().getSerial(), chunk.getOffset(), part);
    }
  }
}
