package dev.stoa.formats.parquet;

import dev.stoa.formats.file.FileStream;
import dev.stoa.formats.file.InputFile;
import org.apache.parquet.io.DelegatingSeekableInputStream;
import org.apache.parquet.io.SeekableInputStream;

/** An input file as parquet-java wants it. */
record ParquetInput(InputFile file) implements org.apache.parquet.io.InputFile {
  @Override
  public long getLength() {
    return file.bytes();
  }

  @Override
  public SeekableInputStream newStream() {
    FileStream in = new FileStream(file, 0);
    return new DelegatingSeekableInputStream(in) {
      @Override
      public long getPos() {
        return in.position();
      }

      @Override
      public void seek(long offset) {
        in.seek(offset);
      }
    };
  }

  @Override
  public String toString() {
    return file.name();
  }
}
