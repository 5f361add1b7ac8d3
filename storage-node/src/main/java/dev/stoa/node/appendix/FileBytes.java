package dev.stoa.node.appendix;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.stoa.cluster.hdfs.GrowingFile;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.format.AppendixRecord;
import dev.stoa.proto.format.FileId;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of an appendix file, in segments. They are held while the file is open; once it is
 * closed they live in the page cache, and are read back by offset. One thread appends; any may
 * read.
 */
final class FileBytes {
  private static final int SEGMENT_BITS = 15;
  private static final int SEGMENT_BYTES = 1 << SEGMENT_BITS;

  private record Key(long serial, int segment) {}

  private static final class Segment implements PageCache.Derived {
    final byte[] bytes;

    Segment(byte[] bytes) {
      this.bytes = bytes;
    }

    @Override
    public long heapBytes() {
      return bytes.length;
    }
  }

  private final FileStore store;
  private final PageCache cache;
  private final FileId id;
  private volatile @Nullable List<byte[]> held;
  private volatile int length;

  FileBytes(FileStore store, PageCache cache, FileId id, boolean open) {
    this.store = store;
    this.cache = cache;
    this.id = id;
    this.held = open ? new CopyOnWriteArrayList<>() : null;
  }

  int length() {
    return length;
  }

  long heapBytes() {
    List<byte[]> segments = held;
    return segments == null ? 0 : (long) segments.size() * SEGMENT_BYTES;
  }

  void append(byte[] bytes) {
    List<byte[]> segments = Objects.requireNonNull(held);
    int end = length;
    for (int copied = 0; copied < bytes.length; ) {
      if (end % SEGMENT_BYTES == 0) {
        segments.add(new byte[SEGMENT_BYTES]);
      }
      int count = Math.min(bytes.length - copied, SEGMENT_BYTES - end % SEGMENT_BYTES);
      System.arraycopy(
          bytes, copied, segments.get(end >>> SEGMENT_BITS), end % SEGMENT_BYTES, count);
      copied += count;
      end += count;
    }
    length = end;
  }

  /** Notes how much of a closed file has been replayed. */
  void replayedTo(int end) {
    length = end;
  }

  void writeTo(GrowingFile stream, int from, int to) {
    for (int at = from; at < to; ) {
      int count = Math.min(to - at, SEGMENT_BYTES - at % SEGMENT_BYTES);
      stream.write(segment(at >>> SEGMENT_BITS), at % SEGMENT_BYTES, count);
      at += count;
    }
  }

  /** Hands the bytes to the cache, now that they can be read back. */
  void closed() {
    List<byte[]> segments = Objects.requireNonNull(held);
    for (int index = 0; index < segments.size(); index++) {
      cache.putDerived(new Key(id.getSerial(), index), new Segment(segments.get(index)));
    }
    held = null;
  }

  /** Appends the value of the cell at an offset. */
  void readCell(int offset, VectorBuilder out) {
    byte[] segment = segment(offset >>> SEGMENT_BITS);
    int start = offset % SEGMENT_BYTES;
    int room = segment.length - start;
    if (room >= ByteBuilder.MAX_INT_VARINT_BYTES && Cell.length(segment, start) <= room) {
      Cell.read(segment, start, out);
    } else {
      byte[] header = copy(offset, Math.min(ByteBuilder.MAX_INT_VARINT_BYTES, length - offset));
      int cellLength = Cell.length(header, 0);
      if (cellLength > SEGMENT_BYTES) {
        out.reserveBytes(cellLength); // It may refuse, so it comes before the copy.
      }
      Cell.read(copy(offset, cellLength), 0, out);
    }
  }

  /** Returns the header of the record that starts at an offset. */
  AppendixRecord readHeader(int offset) {
    int headerLength = LittleEndian.getInt(copy(offset + LogRecord.FRAME_BYTES, Integer.BYTES), 0);
    try {
      return AppendixRecord.parseFrom(copy(offset + LogRecord.HEADER_AT, headerLength));
    } catch (InvalidProtocolBufferException e) {
      throw Damage.in(
          store.name(FileKind.APPENDIX, id), "the record at byte " + offset + " is malformed", e);
    }
  }

  private byte[] copy(int offset, int count) {
    if (count > 2 * SEGMENT_BYTES && held == null) {
      return readStored(offset, count);
    }
    byte[] bytes = new byte[count];
    for (int at = offset; at < offset + count; ) {
      int part = Math.min(offset + count - at, SEGMENT_BYTES - at % SEGMENT_BYTES);
      System.arraycopy(segment(at >>> SEGMENT_BITS), at % SEGMENT_BYTES, bytes, at - offset, part);
      at += part;
    }
    return bytes;
  }

  private byte[] segment(int index) {
    List<byte[]> segments = held;
    if (segments != null) {
      return segments.get(index);
    }
    Key key = new Key(id.getSerial(), index);
    Segment segment = (Segment) cache.derived(key);
    if (segment == null) {
      int start = index << SEGMENT_BITS;
      segment = new Segment(readStored(start, Math.min(SEGMENT_BYTES, length - start)));
      cache.putDerived(key, segment);
    }
    return segment.bytes;
  }

  /** The records' checksums were tested on replay; here HDFS's own guard the bytes. */
  private byte[] readStored(int offset, int count) {
    try (FileStore.OpenFile file = store.open(FileKind.APPENDIX, id)) {
      if (file.length() < length) {
        throw Damage.in(store.name(FileKind.APPENDIX, id), "it has been cut short");
      }
      byte[] bytes = new byte[count];
      file.read(offset, bytes, 0, count);
      return bytes;
    }
  }
}
