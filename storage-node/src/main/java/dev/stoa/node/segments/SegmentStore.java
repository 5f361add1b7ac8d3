package dev.stoa.node.segments;

import dev.stoa.cluster.hdfs.Draft;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import java.util.ArrayList;
import java.util.List;

/** Where files of segments are kept, among the blocks that they arrange. Thread-safe. */
public interface SegmentStore {
  FileStore files();

  /** Returns the files of a block's chunks, perhaps with some of other blocks. */
  List<FileId> list(FileId block);

  /** Writes a file that nobody sees before it is whole. */
  void write(FileId id, Draft.Contents contents);

  static SegmentStore on(HdfsFileStore hdfs) {
    return new SegmentStore() {
      @Override
      public FileStore files() {
        return hdfs;
      }

      @Override
      public List<FileId> list(FileId block) {
        List<FileId> found = new ArrayList<>();
        hdfs.listBeside(
            FileKind.SEGMENTS,
            FileKind.segmentsOf(ChunkPointer.newBuilder().setBlock(block).build(), 0),
            (id, length) -> found.add(id));
        return found;
      }

      @Override
      public void write(FileId id, Draft.Contents contents) {
        hdfs.draft(FileKind.SEGMENTS, id, contents).publish();
      }
    };
  }
}
