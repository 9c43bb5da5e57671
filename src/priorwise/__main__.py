from priorwise.cli.main import main

main()
