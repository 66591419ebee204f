using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Mssvae.Inference.Hosting;

/// <summary>TLS from PEM files. Nothing is fetched: no missing issuer, no revocation list and no OCSP reply.</summary>
internal static class Tls
{
    public static SslServerAuthenticationOptions? Load(
        string? certificateFile,
        string? keyFile,
        string? clientAuthorityFile
    )
    {
        if (certificateFile is null || keyFile is null)
        {
            return (certificateFile ?? keyFile ?? clientAuthorityFile) is null
                ? null
                : throw new InputException("TLS needs a certificate and its key. Give both --tls-cert and --tls-key.");
        }

        X509Certificate2Collection chain = Certificates(certificateFile);
        X509ChainPolicy? clients = null;
        if (clientAuthorityFile is not null)
        {
            clients = new X509ChainPolicy
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            };
            clients.CustomTrustStore.AddRange(Certificates(clientAuthorityFile));
        }

        return new SslServerAuthenticationOptions
        {
            ServerCertificateContext = SslStreamCertificateContext.Create(
                Read(keyFile, () => X509Certificate2.CreateFromPemFile(certificateFile, keyFile)),
                [.. chain.Skip(1)],
                offline: true
            ),
            ClientCertificateRequired = clients is not null,
            CertificateChainPolicy = clients,
        };
    }

    /// <summary>Each connection gets its own, as the server writes its protocols into it.</summary>
    public static SslServerAuthenticationOptions Copy(SslServerAuthenticationOptions options) =>
        new()
        {
            ServerCertificateContext = options.ServerCertificateContext,
            ClientCertificateRequired = options.ClientCertificateRequired,
            CertificateChainPolicy = options.CertificateChainPolicy?.Clone(),
        };

    private static X509Certificate2Collection Certificates(string path) => Read(path, () =>
        {
            X509Certificate2Collection certificates = [];
            certificates.ImportFromPemFile(path);
            return certificates.Count > 0 ? certificates : throw new CryptographicException("it holds no certificate");
        });

    private static T Read<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception exception)
            when (exception is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException
            )
        {
            throw InputException.In(
                path,
                $"cannot be used for TLS ({exception.Message.TrimEnd('.')})",
                "Give PEM files: a certificate and its unencrypted key",
                exception
            );
        }
    }
}
