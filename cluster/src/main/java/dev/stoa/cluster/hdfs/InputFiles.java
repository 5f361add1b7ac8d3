package dev.stoa.cluster.hdfs;

import com.google.common.base.Strings;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.error.Failure;
import dev.stoa.formats.file.HadoopFiles;
import dev.stoa.formats.file.InputFile;
import dev.stoa.proto.api.FileEntry;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/**
 * Users' files on HDFS, which a load reads. No other kind of file system is reached. Thread-safe.
 */
public final class InputFiles implements AutoCloseable {

  private static final int MAX_FILE_SYSTEMS = 16;
  private static final Pattern LOCATION = Pattern.compile("hdfs://([\\w.:\\[\\]-]*)(/.*)");

  private final ClusterConfig config;

  @GuardedBy("this")
  private final Map<String, FileSystem> byAuthority = new HashMap<>();

  public InputFiles(ClusterConfig config) {
    this.config = config;
  }

  public List<FileEntry> list(String pattern) {
    return HadoopFiles.list(this::fileSystem, parse(pattern), pattern);
  }

  public InputFile open(FileEntry entry) {
    return HadoopFiles.open(this::fileSystem, parse(entry.getPath()), entry);
  }

  @Override
  public synchronized void close() throws IOException {
    for (FileSystem hdfs : byAuthority.values()) {
      hdfs.close();
    }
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
      hdfs = HadoopSettings.newClient(path.toUri(), config);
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
}
