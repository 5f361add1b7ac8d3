package dev.stoa.node.appendix;

import dev.stoa.core.error.Failure;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.AppendixRecord;
import dev.stoa.proto.format.FileId;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Reads the records of a closed appendix file in order, checking each.
 *
 * <p>HDFS keeps a prefix of what was written, so a crash leaves at most an unfinished last record,
 * which was never acknowledged and is ignored. A whole record that fails its checksum is damage.
 */
public final class RecordReader implements AutoCloseable {
  private static final int BUFFER_BYTES = 1 << 20;

  private final FileStore.OpenFile file;
  private final FileId id;
  private final String name;
  private byte[] buffer = {};
  private int bufferStart;
  private int position;

  public RecordReader(FileStore store, FileId id) {
    this.file = store.open(FileKind.APPENDIX, id);
    this.id = id;
    this.name = store.name(FileKind.APPENDIX, id);
  }

  /** Returns the next record, or null after the last whole one. */
  public @Nullable LogRecord next() {
    int start = Math.max(position, FileEnvelope.HEADER_BYTES);
    if (start + LogRecord.FRAME_BYTES > file.length()) {
      return null;
    }
    if (position == 0) {
      FileEnvelope.checkHeader(FileKind.APPENDIX, id, read(0, start), name);
    }
    int length = LogRecord.lengthIn(read(start, LogRecord.FRAME_BYTES));
    if (length >= 0 && (long) start + length > file.length()) {
      return null;
    }
    LogRecord record = length < 0 ? null : LogRecord.parse(read(start, length));
    if (record == null) {
      throw Damage.in(name, "the record at byte " + start + " fails its checksum");
    }
    if (record.header().getKindCase() == AppendixRecord.KindCase.KIND_NOT_SET) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED,
          "File %s has a kind of record that this release lacks. Upgrade Stoa.",
          name);
    }
    position = start + length;
    return record;
  }

  /** Returns where the last record that was read ends, or zero. */
  public int position() {
    return position;
  }

  /** Fails unless the records so far end where another file says that they do. */
  public void requireEndAt(int length) {
    if (position != length) {
      throw wrongLength(name, position, length);
    }
  }

  static Failure wrongLength(String name, int actual, int expected) {
    return Damage.in(name, "its records end at byte " + actual + " instead of " + expected);
  }

  @Override
  public void close() {
    file.close();
  }

  private byte[] read(int start, int length) {
    if (start < bufferStart || start + length > bufferStart + buffer.length) {
      buffer = new byte[(int) Math.min(Math.max(length, BUFFER_BYTES), file.length() - start)];
      bufferStart = start;
      file.read(start, buffer, 0, buffer.length);
    }
    return buffer.length == length
        ? buffer
        : Arrays.copyOfRange(buffer, start - bufferStart, start - bufferStart + length);
  }
}
