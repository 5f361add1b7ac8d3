package dev.stoa.formats.file;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.common.base.Throwables;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.FileEntry;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.jspecify.annotations.Nullable;

/** Finds and reads users' files on Hadoop's file systems. */
public final class HadoopFiles {
  private static final int MAX_FILES = 100_000;
  private static final CharMatcher WILDCARDS = CharMatcher.anyOf("*?[{");

  /** Gives a path's file system, and remains its owner. */
  public interface FileSystems {
    FileSystem of(Path path) throws IOException;
  }

  private HadoopFiles() {}

  /**
   * Returns at least one file, in order of name. A name that exists is never a glob.
   *
   * @param spelling the path as the user gave it
   */
  public static List<FileEntry> list(FileSystems systems, Path pattern, String spelling) {
    List<FileEntry> files = new ArrayList<>();
    try {
      FileSystem system = systems.of(pattern);
      Path path = system.makeQualified(pattern);
      if (WILDCARDS.matchesNoneOf(path.toUri().getPath()) || system.exists(path)) {
        add(system, system.getFileStatus(path), path.depth(), files);
      } else {
        Path base = path;
        while (WILDCARDS.matchesAnyOf(base.toUri().getPath())) {
          base = base.getParent();
        }
        for (FileStatus match :
            Objects.requireNonNullElse(system.globStatus(path), new FileStatus[0])) {
          if (namesBelow(match.getPath(), base.depth()).stream().noneMatch(InputFile::isHidden)) {
            add(system, match, base.depth(), files);
          }
        }
      }
    } catch (IOException e) {
      throw InputFile.unreadable(spelling, brief(e));
    }
    if (files.isEmpty()) {
      throw Failure.invalidRequest("%s names no file.", spelling);
    }
    return files;
  }

  public static InputFile open(FileSystems systems, Path path, FileEntry entry) {
    return new HadoopFile(systems, path, entry);
  }

  private static void add(
      FileSystem system, FileStatus status, int baseDepth, List<FileEntry> files)
      throws IOException {
    if (status.isDirectory()) {
      FileStatus[] children =
          system.listStatus(status.getPath(), path -> !InputFile.isHidden(path.getName()));
      Arrays.sort(children);
      for (FileStatus child : children) {
        add(system, child, baseDepth, files);
      }
    } else if (files.size() == MAX_FILES) {
      throw Failure.limitExceeded("A load takes at most %,d files.", MAX_FILES);
    } else if (system instanceof DistributedFileSystem hdfs
        && !hdfs.isFileClosed(status.getPath())) {
      throw Failure.invalidRequest(
          "%s is still being written, so its length is not known.", status.getPath());
    } else {
      files.add(
          FileEntry.newBuilder()
              .setPath(status.getPath().toString())
              .setBytes(status.getLen())
              .addAllFolders(namesBelow(status.getPath().getParent(), baseDepth))
              .build());
    }
  }

  private static List<String> namesBelow(Path path, int depth) {
    return Splitter.on('/')
        .omitEmptyStrings()
        .splitToStream(path.toUri().getPath())
        .skip(depth)
        .toList();
  }

  /** Hadoop's messages carry the NameNode's stack. */
  private static IOException brief(IOException error) {
    Throwable cause = Throwables.getRootCause(error);
    String reason =
        Strings.nullToEmpty(cause.getMessage())
            .lines()
            .findFirst()
            .orElse(cause.getClass().getSimpleName());
    return new IOException(
        error instanceof FileNotFoundException ? "there is no such file" : reason, error);
  }

  private static final class HadoopFile implements InputFile {
    private final FileSystems systems;
    private final Path path;
    private final FileEntry entry;

    @GuardedBy("this")
    private @Nullable FSDataInputStream stream;

    HadoopFile(FileSystems systems, Path path, FileEntry entry) {
      this.systems = systems;
      this.path = path;
      this.entry = entry;
    }

    @Override
    public String name() {
      return entry.getPath();
    }

    @Override
    public long bytes() {
      return entry.getBytes();
    }

    @Override
    public List<String> folders() {
      return entry.getFoldersList();
    }

    @Override
    public synchronized int read(long offset, byte[] target, int start, int length)
        throws IOException {
      try {
        stream = stream == null ? systems.of(path).open(path) : stream;
        stream.seek(offset);
        return stream.read(target, start, length);
      } catch (IOException e) {
        throw brief(e);
      }
    }

    @Override
    public synchronized void rest() throws IOException {
      if (stream != null) {
        stream.close();
        stream = null;
      }
    }
  }
}
