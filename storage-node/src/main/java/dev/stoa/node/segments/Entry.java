package dev.stoa.node.segments;

import dev.stoa.core.key.ValueRanges;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.FileId;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * What the meta-index has for one chunk: its segments, the demand for them, and the state of their
 * file.
 */
final class Entry {
  /** A scan's ranges, as a wish to reorganise. */
  record Request(ValueRanges ranges, TableOptions options) {}

  final SegmentedChunk chunk;
  final Demand demand;
  final Companions companions;

  /** Set from when the organiser is asked until it begins. */
  final AtomicBoolean queued = new AtomicBoolean();

  /** The latest that no scan could serve by itself. */
  final AtomicReference<@Nullable Request> request = new AtomicReference<>();

  /** Set once the organiser has looked for a file. Until then nobody reorganises. */
  volatile boolean opened;

  /** Set by a scan that could not read a segment. */
  volatile boolean broken;

  // The rest belongs to the organiser.
  @Nullable FileId file;

  /** The file that was loaded after a failure. If it fails too, it is given up. */
  @Nullable FileId suspect;

  ReplicaTree savedTree;
  ReplicaTree seenTree;
  long cleanNanos;
  long changedNanos;
  long restsUntilNanos;
  boolean mustSave;

  Entry(SegmentedChunk chunk, Companions companions, long nowNanos) {
    this.chunk = chunk;
    this.companions = companions;
    this.demand = new Demand(nowNanos);
    this.savedTree = chunk.tree();
    this.seenTree = savedTree;
    this.cleanNanos = nowNanos;
    this.changedNanos = nowNanos;
    this.restsUntilNanos = nowNanos;
  }

  boolean hasLearned() {
    return !chunk.tree().root().isLeaf();
  }

  boolean isDirty() {
    return !chunk.tree().root().equals(savedTree.root());
  }

  long indexBytes() {
    return SegmentIndex.ENTRY_BYTES + chunk.footprint().indexBytes();
  }

  Bounds bounds() {
    return demand.bounds(chunk.tree().root().size());
  }
}
