package dev.stoa.load;

import com.google.common.base.Suppliers;
import dev.stoa.client.internal.Connection;
import dev.stoa.core.error.Failure;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.file.LocalFile;
import dev.stoa.formats.file.LocalFiles;
import dev.stoa.formats.read.Sources;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ReadOptions;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** The files of one load, opened, and the ways to read them. */
public final class Inputs implements Closeable {

  private final Connection connection;
  private final ReadOptions options;
  private final List<InputFile> files = new ArrayList<>();
  private final Workers workers;
  private final Supplier<List<Source>> sources = Suppliers.memoize(this::open);

  public Inputs(Connection connection, ReadOptions options, Workers workers) {
    this.connection = connection;
    this.options = options;
    this.workers = workers;
  }

  /** Adds what an argument names: standard input, or a file, folder or glob here or on HDFS. */
  public void add(String argument, InputStream standardInput) {
    if (argument.equals("-")) {
      files.add(LocalFile.copyOf("standard input", standardInput));
    } else if (workers.reach(argument)) {
      files.addAll(workers.list(argument));
    } else if (argument.matches("(?s)[a-z][a-z0-9]+://.*")) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED,
          "A load reads local paths and hdfs://, not %s. Pipe it in, and load '-'.",
          argument.substring(0, argument.indexOf('/') + 2));
    } else {
      files.addAll(LocalFiles.named(argument));
    }
  }

  /** Adds a file that is open, and closes it with the others. */
  public void add(InputFile file) {
    files.add(file);
  }

  /** Returns the files that are not empty. */
  public List<Source> sources() {
    return sources.get();
  }

  /** Returns whether a local file is among them. */
  public boolean includes(Path path) throws IOException {
    for (InputFile file : Files.exists(path) ? files : List.<InputFile>of()) {
      if (file instanceof LocalFile
          && Files.exists(Path.of(file.name()))
          && Files.isSameFile(Path.of(file.name()), path)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public void close() throws IOException {
    for (InputFile file : files) {
      file.close();
    }
  }

  Connection connection() {
    return connection;
  }

  ReadOptions options() {
    return options;
  }

  long bytes() {
    return files.stream().mapToLong(InputFile::bytes).sum();
  }

  /** Returns them as this process reads them. */
  TableInput here() {
    return TableInput.of(sources(), TableInput.PIECE_BYTES);
  }

  /** Returns the workers if they can read all the files, and else this process. */
  Readers readers() {
    int shares =
        files.stream().anyMatch(LocalFile.class::isInstance)
            ? 0
            : workers.shares(sources(), options);
    return shares == 0
        ? Readers.of(here())
        : new SharedReaders(workers, sources(), options, shares);
  }

  private List<Source> open() {
    return Sources.open(files, options);
  }
}
