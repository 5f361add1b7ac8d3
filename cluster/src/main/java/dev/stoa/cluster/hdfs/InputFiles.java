package dev.stoa.cluster.hdfs;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.error.Failure;
import dev.stoa.formats.file.InputFile;
import dev.stoa.proto.api.FileEntry;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.jspecify.annotations.Nullable;

/**
 * Users' files on HDFS, which a load reads. No other kind of file system is reached. Thread-safe.
 */
public final class InputFiles implements AutoCloseable {
  private static final int MAX_FILES = 100_000;
  private static final int MAX_FILE_SYSTEMS = 16;
  private static final Pattern LOCATION = Pattern.compile("hdfs://([\\w.:\\[\\]-]*)(/.*)");
  private static final CharMatcher WILDCARDS = CharMatcher.anyOf("*?[{");

  private final ClusterConfig config;

  @GuardedBy("this")
  private final Map<String, FileSystem> byAuthority = new HashMap<>();

  public InputFiles(ClusterConfig config) {
    this.config = config;
  }

  /** Returns at least one file, in order of name. A name that exists is never a glob. */
  public List<FileEntry> list(String pattern) {
    Path path = parse(pattern);
    List<FileEntry> files = new ArrayList<>();
    try {
      FileSystem hdfs = fileSystem(path);
      if (WILDCARDS.matchesNoneOf(path.toUri().getPath()) || hdfs.exists(path)) {
        add(hdfs, hdfs.getFileStatus(path), path.depth(), files);
      } else {
        Path base = path;
        while (WILDCARDS.matchesAnyOf(base.toUri().getPath())) {
          base = base.getParent();
        }
        for (FileStatus match :
            Objects.requireNonNullElse(hdfs.globStatus(path), new FileStatus[0])) {
          if (namesBelow(match.getPath(), base.depth()).stream().noneMatch(InputFile::isHidden)) {
            add(hdfs, match, base.depth(), files);
          }
        }
      }
    } catch (IOException e) {
      throw InputFile.unreadable(pattern, brief(e));
    }
    if (files.isEmpty()) {
      throw Failure.invalidRequest("%s names no file.", pattern);
    }
    return files;
  }

  public InputFile open(FileEntry entry) {
    return new HdfsFile(entry, parse(entry.getPath()));
  }

  @Override
  public synchronized void close() throws IOException {
    for (FileSystem hdfs : byAuthority.values()) {
      hdfs.close();
    }
  }

  private static void add(FileSystem hdfs, FileStatus status, int baseDepth, List<FileEntry> files)
      throws IOException {
    if (status.isDirectory()) {
      for (FileStatus child :
          hdfs.listStatus(status.getPath(), path -> !InputFile.isHidden(path.getName()))) {
        add(hdfs, child, baseDepth, files);
      }
    } else if (files.size() == MAX_FILES) {
      throw Failure.limitExceeded("A load takes at most %,d files.", MAX_FILES);
    } else if (hdfs instanceof DistributedFileSystem own && !own.isFileClosed(status.getPath())) {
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

  private Path parse(String location) {
    Matcher parts = LOCATION.matcher(location);
    if (!parts.matches()) {
      throw Failure.invalidRequest(
          "'%s' is not a path on HDFS, as hdfs://namenode:8020/in and hdfs:///in are.", location);
    }
    return new Path(
        "hdfs",
        parts.group(1).isEmpty() ? config.hdfsRoot().getAuthority() : parts.group(1),
        parts.group(2));
  }

  private synchronized FileSystem fileSystem(Path path) throws IOException {
    String authority = Strings.nullToEmpty(path.toUri().getAuthority());
    FileSystem hdfs = byAuthority.get(authority);
    if (hdfs == null) {
      if (byAuthority.size() == MAX_FILE_SYSTEMS) {
        throw Failure.limitExceeded(
            "A node reads from at most %d HDFS clusters.", MAX_FILE_SYSTEMS);
      }
      try {
        hdfs = FileSystem.newInstance(path.toUri(), HadoopSettings.of(config));
      } catch (IllegalArgumentException e) {
        throw new IOException(e);
      }
      try {
        FileStatus unused = hdfs.getFileStatus(new Path("/")); // A mistyped address is not kept.
      } catch (IOException e) {
        hdfs.close();
        throw e;
      }
      byAuthority.put(authority, hdfs);
    }
    return hdfs;
  }

  /** Hadoop's messages carry the NameNode's stack. */
  private static IOException brief(IOException error) {
    return new IOException(
        error instanceof FileNotFoundException
            ? "there is no such file"
            : HdfsFileStore.firstLine(error),
        error);
  }

  private final class HdfsFile implements InputFile {
    private final FileEntry entry;
    private final Path path;

    @GuardedBy("this")
    private @Nullable FSDataInputStream stream;

    HdfsFile(FileEntry entry, Path path) {
      this.entry = entry;
      this.path = path;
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
        stream = stream == null ? fileSystem(path).open(path) : stream;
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
