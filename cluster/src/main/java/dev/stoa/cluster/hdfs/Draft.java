package dev.stoa.cluster.hdfs;

import dev.stoa.core.error.Failure;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/**
 * A file that is whole and durable, but not yet under its own name. A file that comes from a draft
 * is never seen in part, and never seen at all if writing it failed.
 */
public final class Draft {
  /** Gives a file's bytes, in buffers that have arrays, to a consumer. */
  public interface Contents {
    void writeTo(Consumer<ByteBuffer> out);
  }

  /** What differs between the cluster's HDFS and any other file system. */
  interface Place {
    FileSystem fileSystem();

    FSDataOutputStream create(Path path) throws IOException;

    /** Does what closing a file would leave undone to make it durable. */
    default void sync(FSDataOutputStream out) throws IOException {
      out.hsync();
    }

    Failure failure(String verb, Path path, IOException error);
  }

  private final Place place;
  private final Path path;
  private final Path target;

  private Draft(Place place, Path path, Path target) {
    this.place = place;
    this.path = path;
    this.target = target;
  }

  static Draft write(Place place, Path path, Path target, Contents contents) {
    try {
      Streams.writeAndClose(
          place.create(path),
          out -> {
            contents.writeTo(
                piece -> {
                  try {
                    out.write(
                        piece.array(), piece.arrayOffset() + piece.position(), piece.remaining());
                  } catch (IOException e) {
                    throw place.failure("write", path, e);
                  }
                });
            place.sync(out);
          });
      place.fileSystem().mkdirs(target.getParent());
    } catch (IOException e) {
      throw place.failure("write", path, e);
    }
    return new Draft(place, path, target);
  }

  /**
   * Gives the file its name, unless another draft of it came first. After a failure it may have the
   * name, or get it later.
   */
  public void publish() {
    FileSystem files = place.fileSystem();
    try {
      if (!HdfsFileStore.outsideSafeMode(() -> files.rename(path, target))
          && !files.exists(target)) {
        throw new IOException("the file system refused to rename " + path);
      }
    } catch (IOException e) {
      throw place.failure("write", target, e);
    }
  }
}
