using MathNet.Numerics.Distributions;

namespace Mssvae.EndToEnd.Tests;

/// <summary>
/// Counts of 400 genes in 200 cells of each of 14 donors, of whom the odd ones are ill. Each program has 20 genes, in the order
/// of <see cref="Planted"/>.
/// </summary>
public sealed class Donors : IDisposable
{
    public const int Cells = 2800;

    public Donors()
    {
        var random = new Random(1);
        double Noise() => Normal.Sample(random, 0, 0.5);
        (string Facts, double[] Logs) Cell(int cell)
        {
            var (donor, isIll) = (cell % 14, cell % 2 == 1);
            var isMyeloid = random.NextDouble() < (isIll ? 0.7 : 0.3);
            var common = Noise();
            double[] logs =
            [
                isMyeloid ? 1.2 : -1.2,
                (isIll && !isMyeloid ? 1 : 0) + Noise(),
                donor == 1 && random.NextDouble() < 0.5 ? 2 : -1,
                cell % 97 == 0 ? 1.5 : -7,
                random.NextDouble() < (isIll ? 0.005 : 0.15) ? 2.5 : -1,
                common + Noise(),
                common + Noise(),
            ];
            return (
                $"c{cell}\t{(isIll ? "ill" : "well")}\td{donor}\t{(isMyeloid ? "myeloid" : "lymphoid")}\t{(isIll ? "high" : donor % 4 == 0 ? "none" : "low")}",
                logs
            );
        }

        var cells = Enumerable.Range(0, Cells).Select(Cell).ToArray();
        string Row(int gene) =>
            $"g{gene}\t{string.Join('\t', cells.Select(cell => Poisson.Sample(random, Math.Exp(gene < 140 ? cell.Logs[gene / 20] : 0))))}";
        Matrix = Cases.Folder.Write(
            "cells.tsv",
            string.Join(
                '\n',
                Enumerable
                    .Range(0, 400)
                    .Select(Row)
                    .Prepend($"gene\t{string.Join('\t', cells.Select((_, cell) => $"c{cell}"))}")
            )
        );
        Sheet = Cases.Folder.Write(
            "sheet.tsv",
            string.Join('\n', cells.Select(cell => cell.Facts).Prepend("sample\tgroup\tdonor\ttype\tdose"))
        );
        (Model, _, Errors) = Cases.Fit("model", Matrix, "--samples", Sheet, "--subject", "donor");
    }

    public enum Planted
    {
        Myeloid,
        RaisedInIllLymphoid,
        CloneOfOne,
        Rare,
        MostlyInWell,
        FirstOfTwo,
        SecondOfTwo,
    }

    public BaseModel Cases { get; } = new();

    public string Matrix { get; }

    public string Sheet { get; }

    public string Model { get; }

    public string Errors { get; }

    /// <summary>The program that most of its genes lead.</summary>
    public string this[Planted planted] =>
        TsvTable
            .Read($"{Model}/members.tsv")
            .Rows.Where(row => int.Parse(row[1][1..]) / 20 == (int)planted)
            .GroupBy(row => row[0])
            .MaxBy(rows => rows.Sum(row => double.Parse(row[4])))
            .Key;

    public void Dispose() => Cases.Dispose();
}
