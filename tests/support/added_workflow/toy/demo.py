from sugarbase.workflows.contract import Demo


def write_demo(folder):
    scan = "BEGIN IONS\nPEPMASS=900.4\nCHARGE=2+\n{}\nEND IONS\n"
    run = folder / "toy.mgf"
    run.write_text(scan.format("163.0601 50\n204.0867 100") * 6 + scan.format("147.0652 80"))
    return Demo([run], {})
