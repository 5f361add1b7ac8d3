package dev.stoa.cluster.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.net.InetAddresses;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.monitoring.Metrics;
import dev.stoa.cluster.security.Authenticator;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.GetResponse;
import dev.stoa.proto.api.ReadClockResponse;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.rpc.Frames;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class DirectServerTest {
  private final Metrics metrics = new Metrics();
  private final DirectServer server =
      DirectServer.start(
          ClusterConfig.of(
              Map.of("hdfs.root", "hdfs://127.0.0.1:1/stoa", "zookeeper.address", "127.0.0.1:2")),
          new AccessCheck(Authenticator.off(), new Rules()),
          Admission.forHeap(0),
          metrics,
          new DirectServer.Handlers(
              (request, allowance) ->
                  GetResponse.newBuilder().addKeyPositions((int) request.getTabletId()).build(),
              request -> {
                throw Failure.of(ErrorCode.STALE_ROUTE, "Not here.");
              },
              request ->
                  ReadClockResponse.newBuilder().setOptime(request.getTabletIdsCount()).build()));

  private Socket client;

  @BeforeEach
  void connect() throws IOException {
    client = new Socket(InetAddresses.forString("127.0.0.1"), server.port().getPort());
  }

  @AfterEach
  void stop() throws IOException {
    client.close();
    server.close();
    metrics.close();
  }

  @Test
  void answersEachRequestAndGoesOnAfterAFailure() throws IOException {
    ask(Frames.HELLO, server.port(), Frames.RESPONSE);

    assertThat(
            ErrorDetail.parseFrom(
                    ask(Frames.WRITE, WriteRequest.getDefaultInstance(), Frames.ERROR))
                .getCode())
        .isEqualTo(ErrorCode.STALE_ROUTE);
    assertThat(
            ErrorDetail.parseFrom(ask((byte) 99, WriteRequest.getDefaultInstance(), Frames.ERROR))
                .getCode())
        .isEqualTo(ErrorCode.UNSUPPORTED);
    assertThat(
            GetResponse.parseFrom(
                    ask(
                        Frames.GET,
                        GetRequest.newBuilder().setTabletId(5).build(),
                        Frames.RESPONSE))
                .getKeyPositionsList())
        .containsExactly(5);
  }

  @Test
  void hangsUpOnAnotherNodesToken() throws IOException {
    client
        .getOutputStream()
        .write(
            Frames.encode(
                Frames.HELLO,
                server.port().toBuilder().setToken(ByteString.copyFromUtf8("other")).build()));

    assertThat(client.getInputStream().read()).isEqualTo(-1);
  }

  @Test
  void hangsUpOnAFrameThatIsTooLong() throws IOException {
    ask(Frames.HELLO, server.port(), Frames.RESPONSE);
    client
        .getOutputStream()
        .write(
            ByteBuffer.allocate(Frames.HEADER_BYTES).putInt(Frames.MAX_REQUEST_BYTES + 1).array());

    assertThat(client.getInputStream().read()).isEqualTo(-1);
  }

  @Test
  void endsItsLinesWhenItStops() throws IOException {
    ask(Frames.HELLO, server.port(), Frames.RESPONSE);
    server.close();

    assertThat(client.getInputStream().read()).isEqualTo(-1);
  }

  @CanIgnoreReturnValue
  private byte[] ask(byte kind, MessageLite request, byte answerKind) throws IOException {
    client.getOutputStream().write(Frames.encode(kind, request));
    DataInputStream in = new DataInputStream(client.getInputStream());
    int length = in.readInt();
    assertThat(in.readByte()).isEqualTo(answerKind);
    return in.readNBytes(length);
  }
}
