package dev.stoa.client.internal;

import com.google.protobuf.ByteString;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.FileEntry;
import dev.stoa.proto.api.FileSurvey;
import dev.stoa.proto.api.HdfsFilesGrpc;
import dev.stoa.proto.api.ListFilesRequest;
import dev.stoa.proto.api.ListNodesResponse;
import dev.stoa.proto.api.NodeStatus;
import dev.stoa.proto.api.ReadFileRequest;
import dev.stoa.proto.api.ReadShareRequest;
import dev.stoa.proto.api.ReadShareResponse;
import dev.stoa.proto.api.SurveyFileRequest;
import io.grpc.MethodDescriptor;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The calls by which nodes read files on HDFS. Nodes are numbered from zero. Thread-safe. */
public final class FileCalls {
  /** The responses of one call, for one reading thread. Closing it cancels the call. */
  public static final class Responses<R> implements AutoCloseable {
    private final Inbox<R> inbox;

    private Responses(Inbox<R> inbox) {
      this.inbox = inbox;
    }

    /** Waits for the next, and returns null after the last. */
    public @Nullable R next() {
      return inbox.take();
    }

    @Override
    public void close() {
      inbox.close();
    }
  }

  private final Channels channels;
  private final List<String> nodes;

  FileCalls(Channels channels, ListNodesResponse live) {
    this.channels = channels;
    List<NodeStatus> staying =
        live.getNodesList().stream().filter(node -> !node.getDraining()).toList();
    this.nodes =
        (staying.isEmpty() ? live.getNodesList() : staying)
            .stream().map(NodeStatus::getAddress).toList();
    if (nodes.isEmpty()) {
      throw Failure.of(
          ErrorCode.UNAVAILABLE,
          "The cluster has no live storage node. Start one with `stoa node`.");
    }
  }

  public int nodes() {
    return nodes.size();
  }

  public List<FileEntry> list(String pattern) {
    List<FileEntry> files = new ArrayList<>();
    try (Responses<FileEntry> listing =
        start(
            0,
            HdfsFilesGrpc.getListFilesMethod(),
            ListFilesRequest.newBuilder().setPattern(pattern).build())) {
      for (FileEntry file = listing.next(); file != null; file = listing.next()) {
        files.add(file);
      }
    }
    return files;
  }

  public ByteString read(String path, long offset, int length) {
    return Calls.start(
            channels,
            nodes.get(Math.floorMod(path.hashCode(), nodes.size())),
            HdfsFilesGrpc.getReadFileMethod(),
            ReadFileRequest.newBuilder().setPath(path).setOffset(offset).setLength(length).build(),
            Calls.DEADLINE)
        .await()
        .getData();
  }

  public Responses<FileSurvey> survey(int node, SurveyFileRequest request) {
    return start(node, HdfsFilesGrpc.getSurveyFileMethod(), request);
  }

  public Responses<ReadShareResponse> readShare(int node, ReadShareRequest request) {
    return start(node, HdfsFilesGrpc.getReadShareMethod(), request);
  }

  private <Q, R> Responses<R> start(int node, MethodDescriptor<Q, R> method, Q request) {
    Inbox<R> inbox = new Inbox<>(channels);
    inbox.start(nodes.get(node), method, request);
    return new Responses<>(inbox);
  }
}
