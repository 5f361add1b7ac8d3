package dev.stoa.node.segments;

import com.google.common.base.Ticker;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.SegmentTree;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds, loads and saves the files of chunks' segments. */
final class Archive {
  private static final Logger log = LoggerFactory.getLogger(Archive.class);

  private final SegmentStore store;
  private final LongSupplier optimes;
  private final Ticker ticker;

  Archive(SegmentStore store, LongSupplier optimes, Ticker ticker) {
    this.store = store;
    this.optimes = optimes;
    this.ticker = ticker;
  }

  /** Lists each block's files once. For one thread. */
  final class Search {
    private final Map<FileId, List<FileId>> byBlock = new HashMap<>();

    Optional<FileId> latest(ChunkPointer chunk) {
      long serial = FileKind.segmentsOf(chunk, 0).getSerial();
      return byBlock.computeIfAbsent(chunk.getBlock(), store::list).stream()
          .filter(id -> id.getSerial() == serial)
          .max(Comparator.comparingLong(FileId::getJob));
    }
  }

  Search search() {
    return new Search();
  }

  /**
   * Gives an entry the segments of its chunk's latest file, unless that is unusable or has failed
   * it twice.
   */
  void open(Entry entry, Search search) {
    SegmentedChunk chunk = entry.chunk;
    Optional<FileId> latest = search.latest(chunk.pointer());
    chunk.change(tree -> new ReplicaTree(Segment.root(tree.root().size())));
    if (latest.isPresent() && !latest.get().equals(entry.suspect)) {
      entry.suspect = entry.broken ? latest.get() : null;
      entry.file = latest.get();
      load(chunk, latest.get());
    }
    entry.savedTree = chunk.tree();
    entry.opened = true;
  }

  /**
   * Writes an entry's segments as the latest file of their chunk. The garbage collector takes the
   * one before.
   */
  void save(Entry entry, Runnable betweenPages) {
    SegmentedChunk chunk = entry.chunk;
    ReplicaTree tree = chunk.tree();
    SegmentTree.Builder metadata = SegmentTree.newBuilder().setChunk(chunk.pointer());
    Histogram histogram = chunk.histogram();
    if (histogram != null) {
      metadata.setSample(histogram.sample());
    }
    FileId previous = entry.file;
    FileId id =
        FileKind.segmentsOf(
            chunk.pointer(),
            Math.max(optimes.getAsLong(), previous == null ? 0 : previous.getJob() + 1));
    Map<Replica, Replica.Place> places = new HashMap<>();
    store.write(
        id,
        out ->
            places.putAll(
                SegmentFile.write(
                    store.files(), id, metadata, tree, out.andThen(page -> betweenPages.run()))));
    places.forEach(chunk::saved);
    chunk.change(UnaryOperator.identity());
    entry.file = id;
    entry.savedTree = tree;
    if (previous != null) {
      store.files().forget(FileKind.SEGMENTS, previous);
    }
  }

  private void load(SegmentedChunk chunk, FileId id) {
    SegmentTree metadata;
    try {
      metadata = SegmentFile.readMetadata(store.files(), id);
    } catch (Failure e) {
      log.info("A chunk starts without its segments: {}", e.getMessage());
      return;
    }
    if (metadata.getChunk().equals(chunk.pointer())) { // Else two chunks have the same serial.
      chunk.change(tree -> SegmentFile.tree(id, metadata, tree.root(), ticker.read()));
      if (metadata.hasSample()) {
        chunk.adopt(new Histogram(metadata.getSample()));
      }
    }
  }
}
