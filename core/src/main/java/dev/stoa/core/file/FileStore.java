package dev.stoa.core.file;

import com.google.protobuf.Message;
import com.google.protobuf.Parser;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.format.FileId;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * Holds immutable files, each at its {@link FileKind#path}. Thread-safe.
 *
 * <p>Methods throw {@link Failure}: {@link Damage#missing} for a file that does not exist, and
 * {@code UNAVAILABLE} when the store cannot be reached.
 */
public interface FileStore {
  /** Returns an id that no file has, for a file that this job will write. */
  FileId newId(long job);

  /** Writes a new file from the buffers, which have arrays, and returns once it is durable. */
  void write(FileKind kind, FileId id, List<ByteBuffer> contents);

  /** Is called for each read, so a store for which opening is costly keeps files open itself. */
  OpenFile open(FileKind kind, FileId id);

  /** Lets go of a file that proved damaged, so that a restored copy is seen without a restart. */
  default void forget(FileKind kind, FileId id) {}

  /** Returns the name by which an operator can find the file. */
  String name(FileKind kind, FileId id);

  /** Reads the whole of a small file. */
  default byte[] readAll(FileKind kind, FileId id) {
    try (OpenFile file = open(kind, id)) {
      if (file.length() > FileEnvelope.MAX_METADATA_FILE_BYTES) {
        throw Damage.in(name(kind, id), "it is longer than any file of its kind");
      }
      byte[] bytes = new byte[(int) file.length()];
      file.read(0, bytes, 0, bytes.length);
      return bytes;
    }
  }

  /** Writes a new file that has no body. */
  default void writeMetadata(FileKind kind, FileId id, Message metadata) {
    write(kind, id, List.of(ByteBuffer.wrap(FileEnvelope.wrap(kind, id, metadata))));
  }

  /** Reads and checks a file that has no body. */
  default <M> M readMetadata(FileKind kind, FileId id, Parser<M> parser) {
    try {
      return FileEnvelope.unwrap(kind, id, readAll(kind, id), parser, name(kind, id));
    } catch (Failure e) {
      forget(kind, id);
      throw e;
    }
  }

  /** A file open for reading. Any number of threads may read it at once. */
  interface OpenFile extends AutoCloseable {
    long length();

    /** Reads exactly {@code length} bytes, which the caller knows to lie within the file. */
    void read(long position, byte[] target, int offset, int length);

    @Override
    void close();
  }
}
