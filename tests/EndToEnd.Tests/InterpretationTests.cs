namespace Mssvae.EndToEnd.Tests;

[Collection(nameof(TrainedModel))]
public sealed class InterpretationTests(TrainedModel model) : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public void Service_NamesTheCellCycleInMyoblasts()
    {
        var program = model
            .Client.ListPrograms(new() { TopGenes = 100 })
            .Programs.First(program => program.Genes.Any(gene => gene.Symbol == "NUSAP1"));
        Assert.StartsWith("Cell cycle", program.Label);
        Assert.Matches("mitotic|cell cycle|cell division|nuclear division|chromosome", program.Terms[0].Name);
        Assert.InRange(program.Stability, 0.5, 1);
    }

    [SkippableFact]
    public void Enrich_AnyGmtAndBackground_MatchesScipy()
    {
        var symbols = TsvTable.Read(Path.Combine(model.Folder, "members.tsv")).Text("symbol").Distinct().ToArray();
        var sets = string.Concat(
            Enumerable
                .Range(0, 12)
                .Select(set =>
                    $"set{set}\t=evil\t{string.Join('\t', symbols.Skip(set * 9).Take(14 + set).Append($"ABSENT{set}"))}\r\n"
                )
        );
        Tool.Train(
                "enrich",
                model.Folder,
                "--gmt",
                _folder.Write("sets.gmt", sets),
                "--background",
                "genome",
                "--out",
                _folder["out.tsv"]
            )
            .Succeeded();
        const string Script = """
            import sys, numpy as np, pandas as pd
            from scipy.stats import hypergeom
            for _, t in pd.read_csv(sys.argv[1], sep='\t').groupby('program', sort=False):
                p, rank = hypergeom.sf(t.hits - 1, t.universe, t.set_size, t.program_size), np.arange(1, len(t) + 1)
                for a in np.minimum(1, np.minimum.accumulate((p * len(t) * (1 / rank).sum() / rank)[::-1])[::-1]): print(a)
            """;
        var table = TsvTable.Read(_folder["out.tsv"]);
        Assert.Equal(
            Tool.Python("scipy pandas", "-c", Script, _folder["out.tsv"]).Trim().Split('\n').Select(double.Parse),
            table.Numbers("adjusted_p_value"),
            (a, b) => Math.Abs(a - b) <= 1e-5 * a
        );
        Assert.Equal(
            ("'=evil", symbols.Take(99 + 25).Count() + 12.0),
            (table.Text("name")[0], table.Numbers("universe")[0])
        );
    }

    [Fact]
    public void Report_IsRebuiltByteForByte()
    {
        Tool.Train("report", model.Folder, "--out", _folder.Root).Succeeded();
        Assert.Equal(
            File.ReadAllBytes(Path.Combine(model.Folder, "report.html")),
            File.ReadAllBytes(_folder["report.html"])
        );
    }

    [SkippableFact]
    public void Report_InABrowser_SortsSearchesAndKeepsNamesAsText()
    {
        const string Name = "=1+1<img src=x onerror=document.title='run'>";
        var browser = Tool.Installed("chromium");
        Tool.Train("simulate", "gaussian", "--samples", "300", "--out", _folder.Root).Succeeded();
        _folder.Write("samples.tsv", File.ReadAllText(_folder["samples.tsv"]).Replace("group1", Name));
        Tool.Train(
                "fit",
                _folder["matrix.tsv"],
                "--samples",
                _folder["samples.tsv"],
                "--group",
                "group",
                "--epochs",
                "2",
                "--out",
                _folder["model"]
            )
            .Succeeded();
        const string Probe = """
            <script>
              const input = document.getElementById("search"), rows = () => [...document.querySelectorAll("#table-programs tbody tr")];
              document.querySelectorAll("#table-programs th")[2].click();
              input.value = "G3"; input.dispatchEvent(new Event("input"));
              document.title += `|${document.images.length}|${rows().filter(row => !row.hidden).length}|${rows()[0].cells[2].textContent.length}|`;
              const colour = document.getElementById("map-colour"), fills = () => new Set([...document.querySelectorAll("#map circle")].map(dot => dot.getAttribute("fill"))).size;
              const byGroup = fills(); colour.selectedIndex = colour.length - 3; colour.onchange();
              document.title += `map ${document.querySelectorAll("#map circle").length} ${byGroup} ${fills() > 20}`;
              URL.createObjectURL = file => { file.text().then(text => { document.title += `|${new DOMParser().parseFromString(text, file.type).querySelectorAll("svg > style, parsererror")[0].localName}`; }); return "#"; };
              HTMLAnchorElement.prototype.click = () => {};
              document.querySelector(".save").click();
            </script></body>
            """;
        var page = _folder.Write("page.html", File.ReadAllText(_folder["model/report.html"]).Replace("</body>", Probe));

        string[] flags =
        [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--virtual-time-budget=5000",
            $"--user-data-dir={_folder["browser"]}",
        ];
        var document = Tool.Run(
                browser,
                [
                    .. flags,
                    .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
                    "--dump-dom",
                    $"file://{page}",
                ]
            )
            .Succeeded()
            .Output;

        Assert.Contains($"<title>Gene programs|0|1|{Name.Length}|map 300 3 true|style</title>", document);
        Assert.Contains($"'{Name}_1", TsvTable.Read(_folder["model/tables/programs.tsv"]).Names());
    }

    [SkippableFact]
    public void Results_AsAnnData_OpenInPython()
    {
        Tool.Infer("embed", model.Folder, TrainedModel.NewCells, "--out", _folder["out.h5ad"]).Succeeded();
        const string Script = """
            import anndata, sys
            a = anndata.read_h5ad(sys.argv[1])
            print(a.obs_names[0], a.obs.status[0], a.uns['mssvae_programs'][0], a.varm['mssvae_loadings'].shape[0], a.obsm['X_mssvae'][0, 0])
            """;
        var words = Tool.Python("anndata", "-c", Script, _folder["out.h5ad"]).Split(' ');
        Assert.Equal(["T0_CT_H12", "ok", "shared_1", "1000"], words[..4]);
        Assert.Equal(
            model.Client.Embed(TrainedModel.Request(TrainedModel.NewCells, 1)).Embeddings[0].Shared.Means[0],
            float.Parse(words[4])
        );
    }

    public void Dispose() => _folder.Dispose();
}
