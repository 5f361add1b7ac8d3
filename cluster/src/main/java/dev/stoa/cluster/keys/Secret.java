package dev.stoa.cluster.keys;

import com.google.common.base.Suppliers;
import com.google.common.hash.HashFunction;
import com.google.common.hash.Hashing;
import com.google.common.primitives.Bytes;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.stoa.proto.control.Claims;
import dev.stoa.proto.rpc.Authorization;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.Arrays;
import java.util.Base64;
import java.util.Optional;
import java.util.function.Supplier;

/** What all the servers of a cluster know, and nobody else. Each use has a key of its own. */
public final class Secret {
  private static final int SIGNATURE_BYTES = 32;

  /** Far more than servers' clocks may differ by. */
  private static final Duration OWN_TOKEN_LIFETIME = Duration.ofMinutes(30);

  private final HashFunction keys;
  private final HashFunction signer;
  private final byte[] fingerprint;

  public Secret(String text) {
    keys = Hashing.hmacSha256(text.getBytes(StandardCharsets.UTF_8));
    signer = Hashing.hmacSha256(key("tokens"));
    fingerprint = fingerprint(text);
  }

  /** Returns the name and password that own the znodes. They do not give the secret away. */
  public byte[] zooKeeperLogin() {
    return ("stoa:" + Base64.getEncoder().encodeToString(key("zookeeper")))
        .getBytes(StandardCharsets.UTF_8);
  }

  /** Returns a header for a server's own calls, which is renewed long before it expires. */
  public Supplier<String> authorization(Claims.Kind kind, String user) {
    return Suppliers.memoizeWithExpiration(
        () ->
            Authorization.BEARER
                + sign(
                    Claims.newBuilder()
                        .setKind(kind)
                        .setUser(user)
                        .setExpiresMillis(
                            System.currentTimeMillis() + OWN_TOKEN_LIFETIME.toMillis())
                        .build()),
        OWN_TOKEN_LIFETIME.dividedBy(3));
  }

  public boolean is(String guess) {
    return MessageDigest.isEqual(fingerprint, fingerprint(guess));
  }

  /** Returns a quick hash that nobody without the secret can compute. */
  public byte[] fingerprint(String text) {
    return key("fingerprint " + text);
  }

  public String sign(Claims claims) {
    byte[] body = claims.toByteArray();
    return Base64.getUrlEncoder()
        .withoutPadding()
        .encodeToString(Bytes.concat(signer.hashBytes(body).asBytes(), body));
  }

  /** Returns what a token says, if this secret signed it. */
  public Optional<Claims> verify(String token) {
    try {
      byte[] bytes = Base64.getUrlDecoder().decode(token);
      if (bytes.length <= SIGNATURE_BYTES) {
        return Optional.empty();
      }
      byte[] body = Arrays.copyOfRange(bytes, SIGNATURE_BYTES, bytes.length);
      return MessageDigest.isEqual(
              signer.hashBytes(body).asBytes(), Arrays.copyOf(bytes, SIGNATURE_BYTES))
          ? Optional.of(Claims.parseFrom(body))
          : Optional.empty();
    } catch (IllegalArgumentException | InvalidProtocolBufferException malformed) {
      return Optional.empty();
    }
  }

  private byte[] key(String use) {
    return keys.hashString(use, StandardCharsets.UTF_8).asBytes();
  }
}
