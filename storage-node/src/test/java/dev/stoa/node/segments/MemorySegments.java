package dev.stoa.node.segments;

import com.google.common.base.Ticker;
import dev.stoa.cluster.hdfs.Draft;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.proto.format.FileId;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;

/** Files of segments in memory. */
public record MemorySegments(MemoryFileStore files) implements SegmentStore {
  public static Budget ample() {
    return new Budget(256 << 20, 1L << 30);
  }

  public SegmentIndex index(PageCache cache, Budget budget, LongSupplier optimes, Ticker ticker) {
    return new SegmentIndex(this, cache, budget, optimes, ticker);
  }

  @Override
  public List<FileId> list(FileId block) {
    return all();
  }

  @Override
  public void write(FileId id, Draft.Contents contents) {
    List<ByteBuffer> pieces = new ArrayList<>();
    contents.writeTo(pieces::add);
    files.write(FileKind.SEGMENTS, id, pieces);
  }

  List<FileId> all() {
    return files.files().keySet().stream()
        .flatMap(
            path -> FileKind.SEGMENTS.parseName(path.substring(path.lastIndexOf('/') + 1)).stream())
        .toList();
  }

  /** Returns the length of each chunk's latest file, which is all that a collection leaves. */
  long latestBytes() {
    Map<Long, FileId> latest = new HashMap<>();
    all()
        .forEach(
            id ->
                latest.merge(
                    id.getSerial(),
                    id,
                    (one, other) -> one.getJob() > other.getJob() ? one : other));
    return latest.values().stream()
        .mapToLong(id -> files.readAll(FileKind.SEGMENTS, id).length)
        .sum();
  }
}
