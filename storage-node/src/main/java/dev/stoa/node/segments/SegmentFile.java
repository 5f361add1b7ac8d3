package dev.stoa.node.segments;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.encoding.PageEncoder;
import dev.stoa.core.file.Checksum;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.key.Cut;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.PageEntry;
import dev.stoa.proto.format.SegmentTree;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes and reads the file that has all the segments of one chunk. See {@code docs/format.md}. */
final class SegmentFile {
  private static final long PAGE_BYTES = 2 << 20;

  private static final int COPIED_BYTES = 1 << 20;

  private SegmentFile() {}

  /**
   * Gives the bytes of a new file, and returns where each replica lies in it. Saved replicas are
   * copied as they are.
   */
  static Map<Replica, Replica.Place> write(
      FileStore files,
      FileId id,
      SegmentTree.Builder metadata,
      ReplicaTree tree,
      Consumer<ByteBuffer> out) {
    Map<Replica, Replica.Place> places = new HashMap<>();
    PageReader earlier = new PageReader(files, COPIED_BYTES);
    AtomicLong offset = new AtomicLong(FileEnvelope.HEADER_BYTES);
    out.accept(ByteBuffer.wrap(FileEnvelope.header(FileKind.SEGMENTS, id)));
    tree.forEach(
        (segment, depth) -> {
          SegmentTree.Node.Builder node =
              metadata
                  .addNodesBuilder()
                  .setLow(segment.range().low().bytes())
                  .setHigh(segment.range().high().bytes())
                  .setDepth(depth)
                  .setValues(segment.size())
                  .setVirtual(segment.isVirtual());
          if (!segment.isVirtual()) {
            Replica replica = segment.replica();
            Pairs pairs = replica.unsaved();
            Replica.Place place =
                new Replica.Place(
                    id,
                    offset.get(),
                    pairs == null ? earlier.copy(replica.place(), out) : encode(pairs, out));
            node.addAllPages(place.pages()).setHits(replica.hits());
            places.put(replica, place);
            offset.addAndGet(place.length());
          }
        });
    out.accept(FileEnvelope.wrap(FileKind.SEGMENTS, id, List.of(), metadata.build()).get(1));
    return places;
  }

  static SegmentTree readMetadata(FileStore files, FileId id) {
    try (FileStore.OpenFile file = files.open(FileKind.SEGMENTS, id)) {
      return FileEnvelope.unwrap(
          FileKind.SEGMENTS, id, file, SegmentTree.parser(), files.name(FileKind.SEGMENTS, id));
    }
  }

  /** Returns the tree that a file's metadata describes, under a root without children. */
  static ReplicaTree tree(FileId id, SegmentTree metadata, Segment root, long nowNanos) {
    Deque<SegmentTree.Node> nodes = new ArrayDeque<>(metadata.getNodesList());
    return new ReplicaTree(
        root.withChildren(
            children(id, nodes, 0, new AtomicLong(FileEnvelope.HEADER_BYTES), nowNanos)));
  }

  static Pairs read(FileStore files, Replica.Place place, DataType type) {
    List<byte[]> pages = new ArrayList<>();
    new PageReader(files, 0)
        .copy(place, page -> pages.add(ByteString.copyFrom(page).toByteArray()));
    int size = place.pages().stream().mapToInt(PageEntry::getRows).sum() / 2;
    VectorBuilder values = new VectorBuilder(type, size);
    int[] positions = new int[size];
    for (int page = 0; page < pages.size(); page += 2) {
      IntegerVector where = (IntegerVector) decode(pages.get(page + 1), DataType.INT);
      for (int row = 0; row < where.size(); row++) {
        positions[values.size() + row] = (int) where.get(row);
      }
      values.append(decode(pages.get(page), type), 0, where.size());
    }
    return new Pairs(values.build(), positions).packed();
  }

  private static List<Segment> children(
      FileId id, Deque<SegmentTree.Node> nodes, int depth, AtomicLong offset, long nowNanos) {
    List<Segment> siblings = new ArrayList<>();
    while (!nodes.isEmpty() && nodes.element().getDepth() == depth) {
      SegmentTree.Node node = nodes.remove();
      ValueRange range = new ValueRange(Cut.before(node.getLow()), Cut.before(node.getHigh()));
      Replica.Place place = new Replica.Place(id, offset.get(), node.getPagesList());
      offset.addAndGet(place.length());
      Segment segment =
          node.getVirtual()
              ? Segment.virtual(range, node.getValues())
              : Segment.materialised(
                  range, node.getValues(), new Replica(place, node.getHits(), nowNanos));
      siblings.add(segment.withChildren(children(id, nodes, depth + 1, offset, nowNanos)));
    }
    return siblings;
  }

  private static List<PageEntry> encode(Pairs pairs, Consumer<ByteBuffer> out) {
    Vector positions =
        LongVector.of(
            Arrays.stream(pairs.positions()).asLongStream().toArray(), pairs.size(), null);
    List<PageEntry> entries = new ArrayList<>();
    for (Batch part :
        new Batch(List.of(pairs.values(), positions), pairs.size()).split(PAGE_BYTES)) {
      for (Vector column : part.columns()) {
        byte[] page = PageEncoder.encode(column).bytes();
        entries.add(
            PageEntry.newBuilder()
                .setRows(part.rows())
                .setLength(page.length)
                .setChecksum(Checksum.of(page))
                .build());
        out.accept(ByteBuffer.wrap(page));
      }
    }
    return entries;
  }

  /** Reads pages of segments, and keeps some bytes beyond them for the next. */
  private static final class PageReader {
    private final FileStore files;
    private final int aheadBytes;
    private @Nullable FileId file;
    private long start;
    private byte[] bytes = {};

    PageReader(FileStore files, int aheadBytes) {
      this.files = files;
      this.aheadBytes = aheadBytes;
    }

    /** Gives each page, checked, in a buffer of its own, and returns their entries. */
    @CanIgnoreReturnValue
    List<PageEntry> copy(Replica.Place place, Consumer<ByteBuffer> out) {
      long offset = place.offset();
      for (PageEntry entry : place.pages()) {
        if (!place.file().equals(file)
            || offset < start
            || offset + entry.getLength() > start + bytes.length) {
          long rest = place.offset() + place.length() - offset;
          fill(place.file(), offset, (int) Math.max(entry.getLength(), Math.min(rest, PAGE_BYTES)));
        }
        byte[] page =
            Arrays.copyOfRange(
                bytes, (int) (offset - start), (int) (offset - start) + entry.getLength());
        if (Checksum.of(page) != entry.getChecksum()) {
          throw Damage.in(
              files.name(FileKind.SEGMENTS, place.file()),
              "the page at byte " + offset + " fails its checksum");
        }
        out.accept(ByteBuffer.wrap(page));
        offset += page.length;
      }
      return place.pages();
    }

    private void fill(FileId id, long offset, int length) {
      try (FileStore.OpenFile open = files.open(FileKind.SEGMENTS, id)) {
        bytes = new byte[(int) Math.max(length, Math.min(aheadBytes, open.length() - offset))];
        open.read(offset, bytes, 0, bytes.length);
        file = id;
        start = offset;
      }
    }
  }

  private static Vector decode(byte[] page, DataType type) {
    return PageDecoder.decode(
        page,
        0,
        page.length,
        type,
        () -> {
          throw new IllegalArgumentException("A segment has no dictionary");
        });
  }
}
