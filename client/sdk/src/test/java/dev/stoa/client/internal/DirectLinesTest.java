package dev.stoa.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.util.concurrent.ListenableFuture;
import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.DirectPort;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.rpc.Frames;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Collections;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The test plays the node's end of one line. Over gRPC, every write is answered with 1. */
@Timeout(60)
class DirectLinesTest {
  private static final WriteRequest REQUEST = WriteRequest.newBuilder().setTabletId(7).build();

  private final ScriptedServer server = new ScriptedServer();
  private final Channels channels = new Channels(Identity.NONE);
  private Socket node;
  private Calls.Pending<WriteResponse> first;

  @BeforeEach
  void openALine() throws IOException {
    try (ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      DirectPort port =
          DirectPort.newBuilder()
              .setPort(listener.getLocalPort())
              .setToken(ByteString.copyFromUtf8("token"))
              .build();
      server.answer(StorageNodeGrpc.getGetDirectPortMethod(), request -> port);
      server.answer(StorageNodeGrpc.getWriteMethod(), request -> changed(1));
      assertThat(write(REQUEST).await()).isEqualTo(changed(1));
      node = listener.accept();
      assertThat(DirectPort.parseFrom(read(Frames.HELLO))).isEqualTo(port);
    }
    send(Frames.RESPONSE, DirectPort.getDefaultInstance());
    do {
      first = write(REQUEST);
    } while (node.getInputStream().available() == 0 && first.await().equals(changed(1)));
    assertThat(WriteRequest.parseFrom(read(Frames.WRITE))).isEqualTo(REQUEST);
  }

  @AfterEach
  void stop() throws IOException {
    channels.close();
    node.close();
    server.close();
  }

  @Test
  void aLineOutlivesARefusal() throws IOException {
    send(Frames.ERROR, Failure.of(ErrorCode.ROW_NOT_FOUND, "No such row.").detail());
    assertThatThrownBy(first::await)
        .isInstanceOfSatisfying(
            Failure.class,
            failure -> {
              assertThat(failure.code()).isEqualTo(ErrorCode.ROW_NOT_FOUND);
              assertThat(Calls.leavesDoubt(failure)).isFalse();
            });

    Calls.Pending<WriteResponse> second = write(REQUEST);
    send(Frames.RESPONSE, changed(2));
    assertThat(second.await()).isEqualTo(changed(2));
  }

  @Test
  void anAnswerMayComeInPiecesAndBeLarge() throws Exception {
    String message = "x".repeat(50_000);
    byte[] frame =
        Frames.encode(Frames.ERROR, Failure.of(ErrorCode.CONFLICT, "%s", message).detail());
    ListenableFuture<WriteResponse> response = first.response();
    for (int[] piece : new int[][] {{0, 3}, {3, 9000}}) {
      node.getOutputStream().write(frame, piece[0], piece[1] - piece[0]);
      assertThatThrownBy(() -> response.get(20, TimeUnit.MILLISECONDS))
          .isInstanceOf(TimeoutException.class);
    }
    node.getOutputStream().write(frame, 9000, frame.length - 9000);

    assertThatThrownBy(first::await).hasMessageStartingWith(message.substring(0, 1000));
  }

  @Test
  void aLostAnswerLeavesTheWriteInDoubtAndTheNextGoesByGrpc() throws IOException {
    node.close();

    assertThatThrownBy(first::await)
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(Calls.leavesDoubt(failure)).isTrue());
    assertThat(write(REQUEST).await()).isEqualTo(changed(1));
  }

  @Test
  void anInterruptEndsTheLineSoThatNoOtherRequestGetsItsAnswer() throws IOException {
    Thread.currentThread().interrupt();

    assertThatThrownBy(first::await).hasMessageContaining("interrupted");
    assertThat(Thread.interrupted()).isTrue();
    assertThat(node.getInputStream().read()).isEqualTo(-1);
  }

  @Test
  void aLargeRequestGoesByGrpc() throws IOException {
    send(Frames.RESPONSE, changed(2));
    assertThat(first.await()).isEqualTo(changed(2));
    Mutation large =
        Mutation.newBuilder().addAllOids(Collections.nCopies(Frames.MAX_REQUEST_BYTES, 1L)).build();

    assertThat(write(REQUEST.toBuilder().addMutations(large).build()).await())
        .isEqualTo(changed(1));
  }

  private Calls.Pending<WriteResponse> write(WriteRequest request) {
    return Calls.start(
        channels, server.address(), StorageNodeGrpc.getWriteMethod(), request, Calls.DEADLINE);
  }

  private byte[] read(byte kind) throws IOException {
    DataInputStream in = new DataInputStream(node.getInputStream());
    int length = in.readInt();
    assertThat(in.readByte()).isEqualTo(kind);
    return in.readNBytes(length);
  }

  private void send(byte kind, MessageLite message) throws IOException {
    node.getOutputStream().write(Frames.encode(kind, message));
  }

  private static WriteResponse changed(long rows) {
    return WriteResponse.newBuilder().setChanged(rows).build();
  }
}
