from tcbba_env.cli.main import main

main()
