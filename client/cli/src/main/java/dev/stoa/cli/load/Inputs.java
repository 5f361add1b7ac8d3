package dev.stoa.cli.load;

import com.google.common.base.Suppliers;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.FileCalls;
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
  private static final String HDFS = "hdfs://";

  private final Connection connection;
  private final ReadOptions options;
  private final List<InputFile> files = new ArrayList<>();
  private final Supplier<FileCalls> nodes;
  private final Supplier<List<Source>> sources = Suppliers.memoize(this::open);

  public Inputs(Connection connection, ReadOptions options) {
    this.connection = connection;
    this.options = options;
    this.nodes = Suppliers.memoize(connection::files);
  }

  /** Adds what an argument names: standard input, or a file, folder or glob here or on HDFS. */
  public void add(String argument, InputStream standardInput) {
    if (argument.equals("-")) {
      files.add(LocalFile.copyOf("standard input", standardInput));
    } else if (argument.startsWith(HDFS)) {
      nodes.get().list(argument).forEach(entry -> files.add(new HdfsInput(nodes.get(), entry)));
    } else if (argument.matches("(?s)[a-z][a-z0-9]+://.*")) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED,
          "A load reads local paths and hdfs://, not %s. Pipe it in, and load '-'.",
          argument.substring(0, argument.indexOf('/') + 2));
    } else {
      files.addAll(LocalFiles.named(argument));
    }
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

  /** Returns the nodes' readers if all the files are on HDFS, and else this process. */
  Readers readers() {
    return files.stream().allMatch(HdfsInput.class::isInstance)
        ? NodeReaders.tryDivide(nodes.get(), sources(), options).orElseGet(() -> Readers.of(here()))
        : Readers.of(here());
  }

  private List<Source> open() {
    return Sources.open(files, options);
  }
}
