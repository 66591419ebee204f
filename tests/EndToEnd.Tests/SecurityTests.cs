using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Mssvae.EndToEnd.Tests;

public sealed class SecurityTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public void Serve_BeyondLoopbackWithoutAuthentication_IsRefused() =>
        Tool.Infer("serve", Fixture.Model(), "--host", "0.0.0.0").Refused("--allow-unauthenticated");

    [Fact]
    public async Task ApiKeys_GuardEveryCallButHealth()
    {
        const string Key = "0123456789abcdef0123";
        using var server = new Server(
            Fixture.Model(),
            "--api-keys-file",
            _folder.Write("keys", $"# comment\nward-7 {Key}\n"),
            "--http-port",
            "0"
        );
        using var http = server.Http();
        var client = server.Client();

        Assert.Equal(StatusCode.Unauthenticated, Fixture.StatusOf(() => client.ListModels(new())));
        Assert.Equal(
            StatusCode.Unauthenticated,
            Fixture.StatusOf(() => client.ListModels(new(), new Metadata { { "authorization", $"Bearer {Key}x" } }))
        );
        Assert.Single(client.ListModels(new(), new Metadata { { "authorization", $"Bearer {Key}" } }).Models);
        Assert.Equal(HttpStatusCode.Unauthorized, (await http.PostAsync("/v1/ListModels", null)).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, (await http.GetAsync("/metrics")).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await http.GetAsync("/readyz")).StatusCode);
        server.WaitForLog("ListModels grpc OK caller=ward-7");
        Assert.DoesNotContain(Key, server.Log);
    }

    [Fact]
    public void MutualTls_AcceptsOnlyCertificatesOfTheAuthority()
    {
        var authority = Certificate("CN=authority", issuer: null);
        var own = Certificate("CN=server", authority);
        using var server = new Server(
            Fixture.Model(),
            "--tls-cert",
            _folder.Write("server.pem", own.ExportCertificatePem()),
            "--tls-key",
            _folder.Write("server.key", own.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem()),
            "--client-ca",
            _folder.Write("authority.pem", authority.ExportCertificatePem())
        );
        ListModelsResponse Call(X509Certificate2 certificate) =>
            server
                .Client(
                    new SocketsHttpHandler
                    {
                        UseProxy = false,
                        SslOptions =
                        {
                            LocalCertificateSelectionCallback = (_, _, _, _, _) => certificate,
                            CertificateChainPolicy = new()
                            {
                                TrustMode = X509ChainTrustMode.CustomRootTrust,
                                RevocationMode = X509RevocationMode.NoCheck,
                                CustomTrustStore = { authority },
                            },
                        },
                    }
                )
                .ListModels(new());

        Assert.Single(Call(Certificate("CN=pipeline", authority)).Models);
        Assert.Throws<RpcException>(() => Call(null));
        Assert.Throws<RpcException>(() => Call(Certificate("CN=stranger", Certificate("CN=authority", issuer: null))));
        server.WaitForLog("ListModels grpc OK caller=CN=pipeline");
    }

    [Fact]
    public async Task KeysAndCertificates_AreReplacedWithoutARestart_AndARevokedKeyEndsItsStream()
    {
        var authority = Certificate("CN=authority", issuer: null);
        void Install(X509Certificate2 own, string key)
        {
            _folder.Write("server.pem", own.ExportCertificatePem());
            _folder.Write("server.key", own.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem());
            _folder.Write("keys", key);
        }

        var (old, fresh, subject) = (new string('a', 16), new string('b', 16), "");
        Install(Certificate("CN=first", authority), old);
        using var server = new Server(
            Fixture.Model(),
            "--tls-cert",
            _folder["server.pem"],
            "--tls-key",
            _folder["server.key"],
            "--api-keys-file",
            _folder["keys"],
            "--reload-seconds",
            "0.1"
        );
        InferenceService.InferenceServiceClient Client() =>
            server.Client(
                new SocketsHttpHandler
                {
                    UseProxy = false,
                    SslOptions =
                    {
                        RemoteCertificateValidationCallback = (_, shown, _, _) => (subject = shown.Subject).Length > 0,
                    },
                }
            );
        static Metadata With(string key) => new() { { "x-api-key", key } };
        using var stream = Client().EmbedStream(With(old));
        await stream.RequestStream.WriteAsync(Fixture.Request());
        Assert.True(await stream.ResponseStream.MoveNext());

        Install(Certificate("CN=second", authority), fresh);
        server.WaitForLog("Read .*keys again");
        server.WaitForLog("Read .*server.pem again");
        _folder.Write("keys", "short");
        server.WaitForLog("Refused new keys.*16 characters");

        Assert.Single(Client().ListModels(new(), With(fresh)).Models);
        Assert.Equal("CN=second", subject);
        Assert.Equal(StatusCode.Unauthenticated, Fixture.StatusOf(() => Client().ListModels(new(), With(old))));
        await stream.RequestStream.WriteAsync(Fixture.Request());
        Assert.Equal(
            StatusCode.Unauthenticated,
            (await Assert.ThrowsAsync<RpcException>(() => stream.ResponseStream.MoveNext())).StatusCode
        );
    }

    public void Dispose() => _folder.Dispose();

    private static X509Certificate2 Certificate(string subject, X509Certificate2 issuer)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest(subject, key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(
            issuer is null ? X509BasicConstraintsExtension.CreateForCertificateAuthority() : names.Build()
        );
        var now = DateTimeOffset.UtcNow;
        return issuer is null
            ? request.CreateSelfSigned(now.AddDays(-2), now.AddDays(2))
            : request
                .Create(issuer, now.AddDays(-1), now.AddDays(1), Guid.NewGuid().ToByteArray())
                .CopyWithPrivateKey(key);
    }
}
